//! Imports run one way: between the layers of `src/`, and between the modules of any one folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module may use those of its own layer, and of the layers before it.
const LAYERS: [&[&str]; 6] = [
    &["picture", "simd", "dct", "checksum", "varint"],
    &["codec", "container"],
    &["api"],
    &["formats"],
    &["dev"],
    &["cli"],
];

/// The names on the way from the crate's root.
type ItemPath = Vec<String>;

struct Import {
    from: ItemPath,
    to: ItemPath,
}

impl Import {
    fn is_in_test(&self) -> bool {
        self.from.iter().any(|name| name == "tests")
    }
}

fn layer(path: &[String]) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&path[0].as_str()))
}

/// Names, `::` and other signs, without comments and spaces.
fn tokens(code: &str) -> Vec<String> {
    let mut tokens = Vec::new();
    for line in code.lines().map(|line| line.split("//").next().unwrap()) {
        let mut rest = line.trim_start();
        while let Some(first) = rest.chars().next() {
            let name = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let length = if rest.starts_with("::") { 2 } else { name.max(first.len_utf8()) };
            tokens.push(rest[..length].to_owned());
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

/// Reads a path or a tree of them, which goes on from `path`. Returns the tokens after it.
fn read_tree<'a>(mut tokens: &'a [String], mut path: ItemPath, found: &mut Vec<ItemPath>) -> &'a [String] {
    if tokens[0] == "{" {
        while tokens[0] != "}" && tokens[1] != "}" {
            tokens = read_tree(&tokens[1..], path.clone(), found);
        }
        return &tokens[if tokens[0] == "}" { 1 } else { 2 }..];
    }
    match tokens[0].as_str() {
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" => {}
        name => path.push(name.to_owned()),
    }
    match tokens[1].as_str() {
        "::" => read_tree(&tokens[2..], path, found),
        next => {
            found.push(path);
            &tokens[if next == "as" { 3 } else { 1 }..]
        }
    }
}

fn imports_in(code: &str, module: &ItemPath) -> Vec<Import> {
    let tokens = tokens(code);
    let mut rest = &tokens[..];
    // For each open brace, the name of the module that it opened, if any.
    let mut braces = Vec::new();
    let mut imports = Vec::new();
    while let [first, second, third, ..] = rest {
        match [first, second, third].map(String::as_str) {
            ["crate" | "super", "::", _] => {
                let from: ItemPath = module.iter().chain(braces.iter().copied().flatten()).cloned().collect();
                let mut found = Vec::new();
                rest = read_tree(rest, from.clone(), &mut found);
                imports.extend(found.into_iter().map(|to| Import { from: from.clone(), to }));
                continue;
            }
            ["mod", _, "{"] => {
                braces.push(Some(second));
                rest = &rest[2..];
            }
            ["{", ..] => braces.push(None),
            ["}", ..] => drop(braces.pop()),
            _ => {}
        }
        rest = &rest[1..];
    }
    imports
}

fn imports_under(path: &Path, module: &ItemPath) -> Vec<Import> {
    let mut imports = Vec::new();
    for entry in fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
        let name = entry.file_stem().unwrap().to_str().unwrap();
        let mut from = module.clone();
        from.extend((name != "mod").then(|| name.to_owned()));
        if entry.is_dir() {
            imports.extend(imports_under(&entry, &from));
        } else if entry.extension().is_some_and(|extension| extension == "rs") && from != ["lib"] && from != ["main"] {
            imports.extend(imports_in(&fs::read_to_string(&entry).unwrap(), &from));
        }
    }
    imports
}

fn imports() -> Vec<Import> {
    imports_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new())
}

fn layer_faults(imports: &[Import]) -> Vec<String> {
    let fault = |import: &Import| {
        let Import { from, to } = import;
        let cause = match (layer(from), layer(to)) {
            (None, _) => "from outside the layers",
            (_, None) => "through lib.rs",
            (user, used) if used > user && !import.is_in_test() => "from a later layer",
            _ => return None,
        };
        Some(format!("{} uses {} {cause}", from.join("::"), to.join("::")))
    };
    imports.iter().filter_map(fault).collect()
}

/// The modules that lie on a circle of imports among the modules of their folder, each with the next on it.
fn circles(imports: &[Import]) -> Vec<String> {
    let mut uses = BTreeMap::<_, BTreeSet<_>>::new();
    for Import { from, to } in imports.iter().filter(|import| !import.is_in_test()) {
        if let Some(fork) = from.iter().zip(to).position(|(user, used)| user != used) {
            uses.entry(from[..=fork].join("::")).or_default().insert(to[..=fork].join("::"));
        }
    }
    let leads = |start: &String, end: &String| {
        let mut seen = BTreeSet::new();
        let mut open = vec![start];
        while let Some(module) = open.pop() {
            open.extend(uses.get(module).into_iter().flatten().filter(|next| seen.insert(*next)));
        }
        seen.contains(end)
    };
    let edges = uses.iter().flat_map(|(user, used)| used.iter().map(move |used| (user, used)));
    edges.filter(|(user, used)| leads(used, user)).map(|(user, used)| format!("{user} uses {used}")).collect()
}

#[test]
fn no_module_uses_a_later_layer_or_goes_through_the_root() {
    let faults = layer_faults(&imports());
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    let circles = circles(&imports());
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn each_kind_of_fault_is_found() {
    let of = |module: &str, code| imports_in(code, &module.split("::").map(str::to_owned).collect());
    let code = "mod tests { use crate::dev::X; }
        use crate::{picture::shape::{self, Shape as S,}, Error}; // crate::cli
        fn f() { super::super::api::whole::f(); }";
    let expected = ["codec::a uses Error through lib.rs", "codec::a uses api::whole::f from a later layer"];
    assert_eq!(layer_faults(&of("codec::a", code)), expected);

    let mut imports = of("cli::a::inner", "use crate::cli::b::B;");
    imports.extend(of("cli::b", "use super::c::C;"));
    assert!(circles(&imports).is_empty());
    imports.extend(of("cli::c", "use super::{a, d};"));
    assert_eq!(circles(&imports), ["cli::a uses cli::b", "cli::b uses cli::c", "cli::c uses cli::a"]);
}
