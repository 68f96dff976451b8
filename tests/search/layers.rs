//! The modules of `harness`, and those of its search, import each other one way: as `docs/architecture.md` lists them.

use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The first column of the table under `heading`, a layer a row.
fn layers(heading: &str) -> Vec<Vec<String>> {
    let page = std::fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let rows = page.split(heading).nth(1).unwrap().lines().skip_while(|line| !line.starts_with("| `"));
    let names =
        |row: &str| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(String::from).collect();
    rows.take_while(|line| line.starts_with('|')).map(names).collect()
}

/// The first name of each path in `text` that starts with `prefix`, looking inside one pair of braces.
fn names_after(prefix: &str, text: &str) -> Vec<String> {
    let name =
        |path: &str| path.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect();
    let paths = text.match_indices(prefix).filter(|(at, _)| !text[..*at].ends_with("::"));
    let names = |(at, _): (usize, _)| match text[at + prefix.len()..].strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split(',').map(name).collect(),
        None => vec![name(&text[at + prefix.len()..])],
    };
    paths.flat_map(names).collect()
}

/// The imports against the layers in a file that is `depth` modules below `root`, the path of the layered module.
fn violations(layers: &[Vec<String>], root: &str, (own, depth): (&str, usize), text: &str) -> Vec<String> {
    let layer = |name: &str| layers.iter().position(|layer| layer.iter().any(|each| each == name));
    let Some(own_layer) = layer(own) else { return vec![format!("{own} is in no layer")] };
    let code: Vec<&str> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n").split("#[cfg(test)]\nmod tests {").next().unwrap().to_string();
    let imports = [names_after(root, &code), names_after(&"super::".repeat(depth), &code)].concat();
    let is_wrong = |name: &String| name != own && layer(name).is_some_and(|theirs| theirs >= own_layer);
    imports.into_iter().filter(is_wrong).map(|name| format!("{own} imports {name}")).collect()
}

fn check(heading: &str, folder: &str, root: &str) {
    let (layers, folder) = (layers(heading), Path::new(ROOT).join(folder));
    let (mut wrong, mut files) = (Vec::new(), 0);
    for entry in
        walkdir::WalkDir::new(&folder).into_iter().flatten().filter(|entry| entry.file_type().is_file())
    {
        let path = entry.path().strip_prefix(&folder).unwrap().with_extension("");
        let modules: Vec<&str> =
            path.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
        if !matches!(modules[..], [] | ["lib"] | [.., "tests"])
            && entry.path().extension().is_some_and(|end| end == "rs")
        {
            let text = std::fs::read_to_string(entry.path()).unwrap();
            wrong.extend(violations(&layers, root, (modules[0], modules.len()), &text));
            files += 1;
        }
    }
    assert!(files > 20 && wrong.is_empty(), "{wrong:?} in {files} files");
}

#[test]
fn the_harness_keeps_to_its_layers() {
    check("## The harness", "harness/src", "crate::");
}

#[test]
fn so_does_the_search() {
    check("## The search", "harness/src/search", "crate::search::");
}

#[test]
fn an_import_against_the_layers_is_seen() {
    let layers = layers("## The harness");
    for text in [
        "use crate::search::Search;",
        "use crate::{exact, search::X};",
        "fn f() { super::super::search::f() }",
    ] {
        assert_eq!(violations(&layers, "crate::", ("confirm", 2), text), ["confirm imports search"]);
    }
    assert!(violations(&layers, "crate::", ("confirm", 2), "use crate::exact::Budget;").is_empty());
}
