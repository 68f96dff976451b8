//! From a file as people save it to one spelling of its text.

use std::borrow::Cow;
use std::fs;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::Diagnostic;
use crate::limits::FILE_BYTES;

pub fn read(path: &Path) -> Result<String, Diagnostic> {
    let refuse = |cause: String| Diagnostic::new(format!("cannot read `{}`: {cause}", path.display()));
    let bytes = read_bytes(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => refuse("there is no such file".into()),
        io::ErrorKind::PermissionDenied => refuse("permission is denied".into()),
        _ => refuse(error.to_string()),
    })?;
    decode(&bytes).map_err(|cause| refuse(cause).hint("save it as text, in UTF-8"))
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return Err(io::Error::other("it is a folder"));
    }
    // Opening a named pipe that nobody writes to never returns. These two are how a shell passes a pipe.
    let is_inherited = path == Path::new("/dev/stdin") || path.starts_with("/dev/fd");
    if !metadata.is_file() && !is_inherited {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (mut text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if encoding == WINDOWS_1252 && is_mostly_utf8(bytes) {
        let chunks = bytes
            .utf8_chunks()
            .map(|chunk| (chunk.valid(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0));
        text = chunks.flat_map(|(valid, stray)| [valid.into(), stray]).collect::<String>().into();
    }
    let line_of = |at: usize| text[..at].matches('\n').count() + 1;
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Windows-1252".into());
    }
    match text.find(char::REPLACEMENT_CHARACTER) {
        Some(at) if is_malformed => Err(format!("line {} is not valid {}", line_of(at), encoding.name())),
        _ => Ok(text.into_owned()),
    }
}

/// The encoding of a file with no byte-order mark.
fn guess(bytes: &[u8]) -> &'static Encoding {
    // Source text is mostly ASCII, whose code units in UTF-16 have one zero byte.
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.max(odd) > bytes.len() / 8 {
        if even > odd { UTF_16BE } else { UTF_16LE }
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// An accent pasted into a comment from an old editor must not garble every `≤` in the file.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let wide = |text: &str| text.chars().filter(|letter| !letter.is_ascii()).count() as i64;
    bytes.utf8_chunks().map(|chunk| wide(chunk.valid()) - chunk.invalid().len() as i64).sum::<i64>() >= 0
}

/// Lines end in `\n`, other spaces than tabs are plain, invisible marks are gone, and accents are composed.
pub fn normalise(text: &str) -> Cow<'_, str> {
    if text.is_ascii() && !text.contains(['\r', '\x0b', '\x0c', '\x1a']) {
        return text.into();
    }
    let plain = |letter: char| match letter {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\x1a' | '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' => None,
        '\n' | '\t' => Some(letter),
        _ if letter.is_whitespace() => Some(' '),
        _ => Some(letter),
    };
    text.replace("\r\n", "\n").chars().filter_map(plain).nfc().collect::<String>().into()
}
