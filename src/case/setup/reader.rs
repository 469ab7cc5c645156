//! Reads values in SI and notes each node that it has used, so that the rest can be named.

use std::collections::HashSet;

use super::{Objection, Topic};
use crate::Result;
use crate::case::units::{self, Conversion, Powers, Scale};
use crate::case::{damaged, solution, zone};
use crate::tree::Node;

/// Nodes that say nothing of the physics, or that `Zone` and `Connection` read whole.
const INERT: [&str; 23] = [
    "Descriptor_t",
    "UserDefinedData_t",
    "DataClass_t",
    "DimensionalUnits_t",
    "Ordinal_t",
    "GridCoordinates_t",
    "FlowSolution_t",
    "DiscreteData_t",
    "ZoneSubRegion_t",
    "ConvergenceHistory_t",
    "IntegralData_t",
    "BaseIterativeData_t",
    "ZoneIterativeData_t",
    "ArbitraryGridMotion_t",
    "ZoneType_t",
    "FamilyName_t",
    "AdditionalFamilyName_t",
    "GeometryReference_t",
    "IndexRange_t",
    "IndexArray_t",
    "GridLocation_t",
    "GridConnectivity1to1_t",
    "GridConnectivity_t",
];

/// A node, after those that it stands under, from its base inwards.
#[derive(Clone)]
pub(super) struct Scope<'a>(pub Vec<&'a Node>);

impl<'a> Scope<'a> {
    pub(super) fn node(&self) -> &'a Node {
        self.0[self.0.len() - 1]
    }

    pub(super) fn path(&self) -> String {
        self.0.iter().flat_map(|node| ["/", &node.name]).collect()
    }

    pub(super) fn with(&self, child: &'a Node) -> Self {
        Self([&self.0[..], &[child]].concat())
    }

    pub(super) fn all(&self, label: &'a str) -> impl Iterator<Item = Self> + use<'a, '_> {
        self.node().labelled(label).map(|child| self.with(child))
    }

    pub(super) fn first(&self, label: &'a str) -> Option<Self> {
        self.all(label).next()
    }

    pub(super) fn array(&self, name: &str) -> Option<Self> {
        self.node().labelled("DataArray_t").find(|array| array.name == name).map(|it| self.with(it))
    }

    pub(super) fn text(&self) -> Result<String> {
        self.node().text().map_err(|error| error.at(self.path()))
    }

    pub(super) fn numbers(&self) -> Result<Vec<f64>> {
        let numbers = self.node().numbers().map_err(|error| error.at(self.path()))?;
        match numbers.is_empty() || numbers.iter().any(|number| !number.is_finite()) {
            true => Err(damaged(&self.path(), "expected finite numbers")),
            false => Ok(numbers),
        }
    }
}

pub(super) struct Reader {
    /// The nodes that were read. What stands under them must be read in turn.
    used: HashSet<*const Node>,
    /// The nodes that do not count, with all under them.
    passed: HashSet<*const Node>,
    /// The nodes that count only if they are used.
    aside: HashSet<*const Node>,
    pub ignored: Vec<String>,
    pub unscaled: Scale,
    /// Whether any value was taken to be in those units.
    pub met_unscaled: bool,
    pub unfollowed: Vec<Objection>,
    pub contradictions: Vec<Objection>,
    pub remarks: Vec<String>,
}

impl Reader {
    pub(super) fn new(unscaled: Scale, ignored: Vec<String>) -> Self {
        let (used, passed, aside, unfollowed, contradictions, remarks) = Default::default();
        Self {
            used,
            passed,
            aside,
            ignored,
            unscaled,
            met_unscaled: false,
            unfollowed,
            contradictions,
            remarks,
        }
    }

    pub(super) fn enter<'a>(&mut self, scope: Scope<'a>) -> Scope<'a> {
        self.used.insert(scope.node());
        scope
    }

    pub(super) fn pass(&mut self, node: &Node) {
        self.passed.insert(node);
    }

    pub(super) fn set_aside(&mut self, node: &Node) {
        self.aside.insert(node);
    }

    pub(super) fn is_used(&self, node: &Node) -> bool {
        self.used.contains(&std::ptr::from_ref(node))
            || self.passed.contains(&std::ptr::from_ref(node))
    }

    /// Whether the user has chosen to leave a node aside.
    pub(super) fn ignores(&self, scope: &Scope) -> bool {
        !self.ignored.is_empty() && self.ignored.contains(&scope.path())
    }

    /// How an array with these powers becomes SI.
    pub(super) fn conversion(&mut self, array: &Scope, powers: Powers) -> Result<Conversion> {
        let stated =
            units::conversion_as(&array.0, powers).map_err(|error| error.at(array.path()))?;
        self.met_unscaled |= stated.is_none();
        Ok(stated.unwrap_or_else(|| {
            let angle = units::Units::within(&array.0).ok().and_then(|units| units.angle());
            Conversion::times(
                self.unscaled.size(powers) * angle.unwrap_or(1.0).powi(powers[4].into()),
            )
        }))
    }

    /// An array in SI.
    pub(super) fn values(&mut self, array: &Scope) -> Result<Vec<f64>> {
        self.pass(array.node());
        let conversion = match units::powers(&array.node().name) {
            Some(powers) => self.conversion(array, powers)?,
            None => Conversion::times(1.0),
        };
        Ok(array.numbers()?.into_iter().map(|number| conversion.apply(number)).collect())
    }

    /// The value of this name under the first of the holders that has it. It hides the others'.
    pub(super) fn value(&mut self, holders: &[Scope], name: &str) -> Result<Option<f64>> {
        let arrays = holders.iter().filter_map(|holder| holder.array(name));
        let arrays: Vec<Scope> = arrays.filter(|array| !self.ignores(array)).collect();
        arrays.iter().for_each(|array| self.pass(array.node()));
        let Some(array) = arrays.first() else { return Ok(None) };
        match self.values(array)?[..] {
            [value] => Ok(Some(value)),
            ref all => {
                Err(damaged(&array.path(), format!("found {} values, expected one", all.len())))
            }
        }
    }

    pub(super) fn refuse(&mut self, path: String, problem: String, cure: &str, topic: Topic) {
        let objection = Objection { path, problem, cure: cure.into(), topic };
        if !self.unfollowed.contains(&objection) {
            self.unfollowed.push(objection);
        }
    }

    pub(super) fn remark(&mut self, remark: String) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    /// A damaged node is one more objection, so that the commands that do not need it still work.
    pub(super) fn salvage<T>(&mut self, scope: &Scope, topic: Topic, read: Result<T>) -> Option<T> {
        let note = |error: crate::Error| {
            let path = error.place().map_or_else(|| scope.path(), str::to_owned);
            self.refuse(path, error.problem().into(), error.cure(), topic);
        };
        read.map_err(note).ok()
    }

    /// Objects to every node under `scope` that bears on the physics and was not read.
    pub(super) fn name_leftovers(&mut self, scope: &Scope) {
        for node in &scope.node().children {
            let label = node.label.as_str();
            let is_standard = label.ends_with("_t");
            if INERT.contains(&label)
                || !is_standard
                || self.passed.contains(&std::ptr::from_ref(node))
            {
                continue;
            }
            let child = scope.with(node);
            let is_list = label == "ZoneBC_t" || label == "ZoneGridConnectivity_t";
            let is_coarse = || solution::read_level(node, "").is_ok_and(|level| level != [1; 3]);
            match label {
                _ if self.ignores(&child) || is_list && is_coarse() => {}
                _ if is_list || self.is_used(node) => self.name_leftovers(&child),
                _ if self.aside.contains(&std::ptr::from_ref(node)) => {}
                // A family that nothing belongs to.
                "Family_t" | "StructuredLevel_t" => {}
                _ => {
                    let (problem, topic) = describe(node);
                    let path = child.path();
                    let cure = format!("to solve without it, give --set 'ignore={path}'");
                    self.refuse(path, problem, &cure, topic);
                }
            }
        }
    }
}

fn describe(node: &Node) -> (String, Topic) {
    match node.label.as_str() {
        "Gravity_t" => ("gravity (Gravity_t)".into(), Topic::Run),
        "OversetHoles_t" => ("blanked points".into(), Topic::Run),
        "RigidGridMotion_t" => {
            ("a moving grid; --set rpm=N solves it in a turning frame".into(), Topic::Figures)
        }
        "Zone_t" if !zone::is_structured(node) => ("an unstructured zone".into(), Topic::Run),
        "DataArray_t" => (format!("the value {} is not followed here", node.name), Topic::Run),
        label => {
            let kind = node.text().ok().filter(|kind| (1..=32).contains(&kind.len()));
            let kind = kind.map(|kind| format!(" {kind}")).unwrap_or_default();
            (format!("the {label}{kind} is not followed"), Topic::Run)
        }
    }
}
