//! Programs of any size, in the shapes that long programs take.

pub struct Large {
    pub name: &'static str,
    /// A file whose `main` has about this many parts.
    pub text: String,
    /// What `main` gives. It makes draws all the same, so that it cannot be worked out while compiling.
    pub value: usize,
}

/// The lines for `0..count`, one after another.
pub fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

pub fn programs(n: usize) -> Vec<Large> {
    let main = |name, body: String, value| Large {
        name,
        text: format!("def main = let x = rand 1 in\n{body}"),
        value,
    };
    let items = lines(n, |i| format!("x + {i},"));
    let steps = lines(n, |_| "(if flip () then r := !r + 1 else r := 1 + !r);".into());
    let lets = lines(n, |i| format!("let x{} = x{i} lxor {i} in", i + 1));
    let arms = lines(n, |i| format!("| {i} -> {}", i + 1));
    let defs = lines(n, |i| format!("def d{} y = d{i} y + 1", i + 1));
    vec![
        main("sum", format!("{} 0 - {n} * x", "x + ".repeat(n)), 0),
        main("list", format!("length [{items} 0]"), n + 1),
        main("sequence", format!("let r = ref 0 in {steps} !r"), n),
        main("lets", format!("let x0 = x in {lets} (x{n} lxor x) / {}", 2 * n), 0),
        main("match", format!("let y = rand {} in match y with {arms} | _ -> 0 end - y", n - 1), 1),
        main("calls", format!("let f y = y + 1 in {}x{} - x", "f (".repeat(n), ")".repeat(n)), n),
        Large {
            name: "defs",
            text: format!("def d0 y = y\n{defs}def main = let x = rand 1 in d{n} x - x"),
            value: n,
        },
    ]
}
