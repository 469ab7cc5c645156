//! What a command has told its user on the way, so that nothing is said twice and JSON has it all.

use serde_json::Value;

use crate::Notice;

#[derive(Default)]
pub(super) struct Told(Vec<(Notice, String)>);

impl Told {
    /// Notes a line, and says whether it is new.
    pub(super) fn note(&mut self, notice: Notice, line: &str) -> bool {
        let is_new = !self.0.iter().any(|own| own.0 == notice && own.1 == line);
        self.0.extend(is_new.then(|| (notice, line.to_owned())));
        is_new
    }

    /// Adds the changes and warnings that a result does not list itself.
    pub(super) fn complete(&self, result: &mut Value) {
        let Some(result) = result.as_object_mut() else { return };
        for (notice, line) in &self.0 {
            let key = match notice {
                Notice::Change => "changes",
                Notice::Warning => "warnings",
                Notice::Conditions => continue,
            };
            let list = result.entry(key).or_insert(Value::Array(vec![])).as_array_mut();
            if let Some(list) = list.filter(|list| list.iter().all(|own| own != line)) {
                list.push(line.clone().into());
            }
        }
    }
}
