//! The order of the source's layers, as docs/architecture.md gives it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use walkdir::WalkDir;

/// A module may use those on later lines.
const LAYERS: [&[&str]; 10] = [
    &["cli"],
    &["report"],
    &["workflow"],
    &["convert"],
    &["case"],
    &NUMERICS,
    &["formats"],
    &["tree"],
    &["grid"],
    &["units", "error"],
];
const NUMERICS: [&str; 5] = ["flow", "structure", "mesher", "transfer", "stats"];

/// The layers further down that a module must not know of either.
fn strangers(module: &str) -> Vec<&'static str> {
    match module {
        "cli" => vec!["structure", "mesher", "transfer"],
        "report" | "workflow" => vec!["formats"],
        "convert" => NUMERICS.into(),
        "case" => [&NUMERICS[..], &["formats"]].concat(),
        "formats" => vec!["tree"],
        _ if NUMERICS.contains(&module) => vec!["formats", "tree"],
        _ => vec![],
    }
}

type Names = Vec<String>;

/// The paths that a use tree or a plain path spells out. It moves `words` past them.
fn spelled<'a>(words: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>) -> Vec<Names> {
    let Some(word) = words.next() else { return vec![] };
    let mut paths = vec![];
    if word == "{" {
        while words.peek().is_some() && words.next_if_eq(&"}").is_none() {
            paths.extend(spelled(words));
            words.next_if_eq(&"as").into_iter().for_each(|_| _ = words.next());
            words.next_if_eq(&",");
        }
        return paths;
    }
    let rests = if words.next_if_eq(&"::").is_some() { spelled(words) } else { vec![vec![]] };
    rests.into_iter().map(|rest| [vec![word.to_owned()], rest].concat()).collect()
}

/// Every path from `crate` or `super` in a module's text, outside its comments and its tests.
fn paths_in(text: &str, module: &[String]) -> Vec<Names> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut code: String =
        code.lines().map(|line| line.split("//").next().unwrap().to_owned() + " ").collect();
    for mark in ["::", "{", "}", ",", ";", "(", ")", "<", ">", "&", "[", "]", "|", "!", "."] {
        code = code.replace(mark, &format!(" {mark} "));
    }
    let (mut words, mut found) = (code.split_whitespace().peekable(), vec![]);
    while let Some(&word) = words.peek() {
        if word != "crate" && word != "super" {
            words.next();
            continue;
        }
        for path in spelled(&mut words).into_iter().filter(|path| path.len() > 1) {
            let up = path.iter().take_while(|name| *name == "super").count();
            found.push(match up {
                0 => path[1..].to_vec(),
                _ => [&module[..module.len().saturating_sub(up)], &path[up..]].concat(),
            });
        }
    }
    found
}

/// Each module's path with each path that it uses. A name that lib.rs exports is traced to its home.
fn uses() -> Vec<(Names, Names)> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let exports = fs::read_to_string(source.join("lib.rs")).unwrap();
    let homes: BTreeMap<String, Names> = paths_in(&exports.replace("pub use ", "crate::"), &[])
        .into_iter()
        .map(|path| (path.last().unwrap().clone(), path))
        .collect();
    let is_module = |name: &str| LAYERS.iter().any(|layer| layer.contains(&name));
    let mut all = vec![];
    for file in WalkDir::new(&source).into_iter().map(|entry| entry.unwrap().into_path()) {
        let name = file.strip_prefix(&source).unwrap().to_str().unwrap();
        let Some(stem) = name.strip_suffix(".rs").filter(|stem| !["lib", "main"].contains(stem))
        else {
            continue;
        };
        let module: Names = stem.trim_end_matches("/mod").split('/').map(String::from).collect();
        assert!(is_module(&module[0]), "{name} is in no layer");
        for path in paths_in(&fs::read_to_string(&file).unwrap(), &module) {
            let path =
                if is_module(&path[0]) { &path } else { homes.get(&path[0]).unwrap_or(&path) };
            all.push((module.clone(), path.clone()));
        }
    }
    all
}

#[test]
fn imports_go_down_the_layers() {
    let layer = |name: &str| LAYERS.iter().position(|layer| layer.contains(&name));
    let all = uses();
    assert!(all.iter().any(|(from, to)| from[0] == "cli" && to[0] == "workflow"));
    let wrong: BTreeSet<String> = all
        .iter()
        .filter(|(from, to)| {
            layer(&to[0]).is_some_and(|own| Some(own) < layer(&from[0]))
                || strangers(&from[0]).contains(&&*to[0])
        })
        .map(|(from, to)| format!("{} uses {}", from.join("::"), to.join("::")))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn no_workflows_use_each_other_in_a_circle() {
    let mut edges: BTreeSet<(String, String)> = uses()
        .into_iter()
        .filter(|(from, to)| [from, to].iter().all(|path| path[0] == "workflow" && path.len() > 1))
        .map(|(from, to)| (from[1].clone(), to[1].clone()))
        .filter(|(from, to)| from != to)
        .collect();
    assert!(edges.contains(&("study".into(), "rig".into())));
    // What leads only to modules that use no other is in no circle.
    while let Some(edge) =
        edges.iter().find(|(_, to)| edges.iter().all(|(from, _)| from != to)).cloned()
    {
        edges.remove(&edge);
    }
    assert!(edges.is_empty(), "{edges:#?}");
}
