//! What to write instead of the things that people bring from other languages.

const COMMENTS: &str = "a comment is written `(* like this *)`";

/// A symbol at the start of `text` that would otherwise be read as two, with a baffling error or none.
pub fn foreign_symbol(text: &str) -> Option<(&'static str, &'static str)> {
    const SYMBOLS: &[(&str, &str)] = &[
        ("==", "write `=`; on references it compares identity"),
        ("!=", "write `<>`"),
        ("/=", "write `<>`"),
        (";;", "an item needs nothing after it, and a sequence is written with one `;`"),
        ("//", COMMENTS),
        ("/*", COMMENTS),
        ("*)", "no comment is open here"),
        ("**", "write `base ^ exponent`"),
        ("+=", "write `r := !r + n`"),
        ("-=", "write `r := !r - n`"),
        ("++", "join lists with `append xs ys`, and count with `r := !r + 1`"),
        ("|>", "write `f x` for `x |> f`"),
        ("[|", "there are no arrays: use a list of references"),
    ];
    SYMBOLS.iter().find(|(symbol, _)| text.starts_with(symbol)).copied()
}

pub fn foreign_character(letter: char) -> &'static str {
    match letter {
        '#' => COMMENTS,
        '\'' => "write `_` to have a type inferred, or bind a variable with `forall a.` and `tfun a ->`",
        '&' => "write `&&` for booleans, or `land` for bits",
        '~' | '¬' => "write `not` for booleans, or `-1 lxor n` for bits",
        '{' | '}' => "group with `(` and `)`; for a record, use a tuple",
        '\\' => "a function is written `fun x -> e`",
        '“' | '”' => "write plain quotes: `\"`",
        '’' | '′' => "write a plain prime: `'`",
        '–' | '—' => "write a plain minus: `-`",
        _ => "outside comments there are only names, numbers, operators and brackets",
    }
}

/// For a name that nothing binds.
pub fn foreign_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "mod" | "rem" => "write `%` for the remainder",
        "div" | "quot" => "write `/`, which truncates toward zero",
        "lsl" => "write `<<`",
        "lsr" | "asr" => "write `>>`",
        "lnot" => "write `-1 lxor n`",
        "xor" => "write `lxor` for bits, or `<>` for booleans",
        "or" => "write `||`",
        "and" => "write `&&` for booleans; each `let` binds one pattern, and has an `in` of its own",
        "begin" => "group with `(` and `)`",
        "function" => "write `fun x -> match x with | p -> e end`",
        "when" => "there are no guards: put an `if` inside the branch",
        "for" => "write `for_each first last (fun i -> e)`",
        "while" => "write `loop_while (fun () -> condition) (fun () -> e)`",
        "incr" => "write `r := !r + 1`",
        "decr" => "write `r := !r - 1`",
        "ignore" => "write `e; ()`: the first part of a sequence may have any type",
        "assert" | "failwith" | "raise" => {
            "there are no exceptions: `diverge ()` has any type, and never ends"
        }
        "return" => "a function's result is the value of its body",
        _ => return None,
    })
}
