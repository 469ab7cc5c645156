//! What an imported file asked for that has no node in the standard, and that the solver lacks.

use super::reader::{Reader, Scope};
use super::{NOT_SOLVED, SETUP, Topic};
use crate::case::layout;
use crate::case::nodes::{descriptor, group, legal_name};
use crate::tree::Node;

const REMARKS: &str = "Remarks";

/// Keeps the `refusals`, each with its name, and the `remarks` that every run is to print.
pub(crate) fn note(root: &mut Node, refusals: &[(String, String)], remarks: &[String]) {
    for base in layout::flow_bases_mut(root)
        .into_iter()
        .take(1)
        .filter(|_| !refusals.is_empty() || !remarks.is_empty())
    {
        let (own, mut list) = (base.ensure(SETUP, "UserDefinedData_t"), group(NOT_SOLVED, []));
        refusals
            .iter()
            .for_each(|(name, problem)| list.put(descriptor(&legal_name(name), problem)));
        own.children.extend((!refusals.is_empty()).then_some(list));
        own.children
            .extend((!remarks.is_empty()).then(|| descriptor(REMARKS, &remarks.join("\n"))));
    }
}

pub(super) fn read(reader: &mut Reader, base: &Scope) {
    let Some(own) = base.node().get(SETUP).map(|own| base.with(own)) else { return };
    for list in own.node().get(NOT_SOLVED).map(|list| own.with(list)).iter() {
        for entry in
            list.all("Descriptor_t").filter(|entry| !reader.ignores(entry)).collect::<Vec<_>>()
        {
            let cure = format!("to solve without it, give --set 'ignore={}'", entry.path());
            reader.refuse(entry.path(), entry.text().unwrap_or_default(), &cure, Topic::Run);
        }
    }
    let remarks = own.node().get(REMARKS).and_then(|own| own.text().ok()).unwrap_or_default();
    remarks.lines().for_each(|line| reader.remark(line.into()));
}
