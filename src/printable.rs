//! Text from a user's files, made fit to show.

/// With nothing that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

/// On one line of at most `most` characters.
pub fn excerpt(text: &str, most: usize) -> String {
    let spaced = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let mut start: Vec<char> = spaced.take(most + 1).collect();
    if start.len() > most {
        start.truncate(most - 1);
        start.push('…');
    }
    printable(&String::from_iter(start))
}
