//! What to write instead of the things that people bring from other languages.

const FLOATS: &str = "there are no floats: use integers, and for a coin with bias 0.3 write `(rand 9 < 3)`";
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
        ("@@", "write `f (x)` for `f @@ x`"),
        ("+.", FLOATS),
        ("-.", FLOATS),
        ("*.", FLOATS),
        ("/.", FLOATS),
        ("+=", "write `r := !r + n`"),
        ("-=", "write `r := !r - n`"),
        ("++", "join lists with `append xs ys`, and count with `r := !r + 1`"),
        ("|>", "write `f x` for `x |> f`"),
        ("[|", "write `array_of_list [1, 2, 3]`"),
    ];
    SYMBOLS.iter().find(|(symbol, _)| text.starts_with(symbol)).copied()
}

pub fn foreign_character(letter: char) -> &'static str {
    match letter {
        '#' => COMMENTS,
        '\'' => {
            "write `_` to have a type inferred, as in `list _`, or bind a variable with `forall a.` and `tfun a ->`"
        }
        '&' => "write `&&` for booleans, or `land` for bits",
        '~' | '¬' => "write `not` for booleans, or `(-1 lxor n)` for bits",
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
        "lsl" => "write `<<`, and bracket a chain of shifts: here they group to the left",
        "lsr" | "asr" => "write `>>`, and bracket a chain of shifts: here they group to the left",
        "lnot" => "write `(-1 lxor n)`",
        "xor" => "write `lxor` for bits, or `<>` for booleans",
        "or" => "write `||`",
        "and" => {
            "write `&&` for booleans, or `let a = 1 in let b = 2 in e`; for mutual recursion, define one \
                  function inside the other"
        }
        "begin" => {
            "`begin` needs an `end` of its own, beside that of each `match`; or group with `(` and `)`"
        }
        "function" => "write `fun x -> match x with | p -> e end`",
        "when" => "a guard follows the pattern of a branch: `| n when n > 0 -> e`",
        "for" => "write `for_each first last (fun i -> e)`, with brackets round a bound such as `(n - 1)`",
        "while" => "write `loop_while (fun () -> condition) (fun () -> e)`",
        "incr" => "write `r := !r + 1`",
        "decr" => "write `r := !r - 1`",
        "ignore" => "write `(e; ())`: the first part of a sequence may have any type",
        "assert" => "write `(if not condition then diverge ())`",
        "failwith" | "raise" | "invalid_arg" => {
            "there are no exceptions: write `diverge ()`, which has any type"
        }
        "try" => "there are no exceptions: return an option, and `match` on it",
        "print_string" | "print_endline" | "print_int" => {
            "nothing is printed: return the value, and see it with `flipcheck run`"
        }
        "succ" => "write `(n + 1)`",
        "pred" => "write `(n - 1)`",
        "return" => "a function's result is the value of its body",
        _ => return None,
    })
}

/// For `module.member`.
pub fn foreign_member(module: &str, member: &str) -> String {
    let instead = match (module, member) {
        ("Random", "int") => "`rand (n - 1)`, since `rand` includes its bound",
        ("Random", "bool") => "`flip ()`",
        ("List", "rev") => "`reverse xs`",
        ("List", "mem") => "`member x xs`, for integers",
        ("List", "exists") => "`any test xs`",
        ("List", "for_all") => "`all test xs`",
        ("List", "assoc" | "assoc_opt") => {
            "`lookup key entries`, which takes an integer key and gives an option"
        }
        ("List", "hd") => "`nth xs 0`",
        ("List", "init") => "`map f (range 0 (n - 1))`",
        ("Hashtbl", "create") => "`new_map ()`, whose keys are integers",
        ("Hashtbl", "find" | "find_opt") => "`get table key`, which gives an option",
        ("Hashtbl", "mem") => "`(match get table key with Some _ -> true | None -> false end)`",
        ("Random", "float") => return FLOATS.into(),
        ("Hashtbl", "add" | "replace") => "`set table key value`",
        ("List", "length" | "map" | "iter" | "filter" | "fold_left" | "nth" | "append") => {
            &format!("`{member}` alone")
        }
        ("Array", "make" | "init" | "length" | "get" | "set" | "of_list" | "to_list") => {
            &format!("`array_{member}`")
        }
        _ => {
            return "there are no modules, and the prelude has nothing like this: write it as a `def`".into();
        }
    };
    format!("there are no modules: write {instead}")
}
