//! The cures that `check` prints, run as a user pastes them.

use std::process::Command;

use mda_cgns::tree::Node;
use serde_json::Value;

use crate::cases::{assert_says, assert_standard, brick, leaf, tamper};
use crate::passages::{case, refused, run};
use crate::util::{Output, Sandbox};

fn report(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&sandbox.run(&["check", "case.cgns", "--json"]).stdout).unwrap()
}

fn boundary(name: &str, range: [i32; 6], family: &str) -> Node {
    Node::new(name, "BC_t").with_text("BCWallInviscid").with_children([
        leaf("PointRange", "IndexRange_t", &[3, 2], range.into()),
        Node::new("FamilyName", "FamilyName_t").with_text(family),
    ])
}

/// Two joined blocks with walls all round, of which the first is then changed.
fn broken(change: impl FnOnce(&mut Node)) -> Sandbox {
    let sandbox = case(&[brick([5, 4, 3], 0.0), brick([5, 4, 3], 4.0)], "");
    run(&sandbox, "connect", "");
    run(&sandbox, "set", "1:imin=slip 2:imax=slip *:jmin=slip *:jmax=slip *:kmin=slip *:kmax=slip");
    tamper(&sandbox, |root| change(root.get_mut("Flow/Block0001").unwrap()));
    sandbox
}

fn with_boundaries(added: impl IntoIterator<Item = Node>) -> Sandbox {
    broken(|zone| zone.get_mut("ZoneBC").unwrap().children.extend(added))
}

fn join(zone: &mut Node) -> &mut Vec<Node> {
    &mut zone.get_mut("ZoneGridConnectivity").unwrap().children
}

fn needing_no_choice() -> [Sandbox; 3] {
    let doubled = broken(|zone| {
        let mut twin = join(zone)[0].clone();
        twin.name = "Twin".into();
        join(zone).push(twin);
    });
    let covered = with_boundaries([boundary("Inner", [5, 1, 1, 5, 4, 3], "Inside")]);
    let unlabelled = broken(|zone| {
        let list = &mut zone.get_mut("ZoneBC").unwrap().children;
        list.iter_mut()
            .for_each(|own| own.put(Node::new("FamilyName", "FamilyName_t").with_text("skin")));
    });
    [doubled, covered, unlabelled]
}

#[test]
fn pasted_cures_end_in_a_sound_case() {
    let others = [
        with_boundaries([
            boundary("it's bad", [1, 5, 0, 9, 5, -1], "skin"),
            boundary("worse", [0; 6], "skin"),
        ]),
        with_boundaries([boundary("Twice", [1, 1, 1, 1, 2, 3], "skin")]),
        broken(|zone| join(zone).clear()),
        broken(|zone| join(zone)[0] = join(zone)[0].clone().with_text("Nowhere")),
    ];
    for sandbox in needing_no_choice().into_iter().chain(others) {
        let mut pasted = vec![];
        while let Some(cure) = report(&sandbox)["findings"][0]["cure"].as_str() {
            let command = cure[cure.rfind(": mda-cgns ").expect(cure) + 11..].to_owned();
            assert!(!pasted.contains(&command), "{pasted:#?}");
            let line = format!("\"$0\" {command}");
            let binary = env!("CARGO_BIN_EXE_mda-cgns");
            let ran = Output::of(
                Command::new("sh").args(["-c", &line, binary]).current_dir(sandbox.path("")),
            );
            assert_eq!(ran.stderr.find("error"), None, "{command}: {}", ran.stderr);
            pasted.push(command);
        }
        assert!(!pasted.is_empty());
        assert_standard(&sandbox);
    }
}

#[test]
fn fix_keeps_the_join_and_is_then_idle() {
    for sandbox in needing_no_choice() {
        let fixed = run(&sandbox, "check", "--fix");
        assert_ne!(fixed["fixed"], fixed["findings"]);
        assert_eq!(fixed["findings"], serde_json::json!([]));
        assert_eq!(run(&sandbox, "info", "")["connections"], 1);
        let bytes = sandbox.read("case.cgns");
        run(&sandbox, "check", "--fix");
        assert!(bytes == sandbox.read("case.cgns"));
        assert_standard(&sandbox);
    }
}

#[test]
fn a_missing_family_is_one_warning() {
    let [_, covered, unlabelled] = needing_no_choice();
    let found = run(&unlabelled, "check", "");
    assert_eq!((found["findings"].as_array().unwrap().len(), &found["sound"]), (1, &true.into()));
    assert_eq!(report(&covered)["sound"], false);
    run(&covered, "set", "1:imax=none");
    assert_eq!(report(&covered)["sound"], true);
}

#[test]
fn a_node_that_cannot_be_read_is_removed_by_its_name() {
    let sandbox = with_boundaries([boundary("bad", [1, 5, 0, 9, 5, -1], "skin")]);
    assert_says(&refused(&sandbox, "set", "1:imin=wall", 1), &["bad", "`mda-cgns check`"]);
    run(&sandbox, "set", "1:imin=wall bad=none");
    assert_eq!(report(&sandbox)["sound"], true);
}
