//! The documents of one result, by the files that they go to.

use indexmap::IndexMap;

use super::Expansion;
use crate::document::Document;
use crate::error::{Error, Problem};
use crate::value::Value;

/// The documents that have got one name, in order.
pub(crate) struct NamedPart {
    pub(crate) name: Expansion,
    pub(crate) documents: Expansion,
}

impl Expansion {
    /// `names` has a text for each document of the config that is not blank.
    pub(crate) fn by_names(&self, names: &Self) -> Result<Vec<NamedPart>, Error> {
        let mut groups = IndexMap::<_, Vec<_>>::new();
        for (at, name) in names.documents.iter().enumerate() {
            groups.entry(name.root.as_ref().map(Value::str)).or_default().push(at);
        }
        let name = |group: &[usize]| {
            let alike = group.iter().map(|at| &names.documents[*at]);
            let most_secret = alike.rev().max_by_key(|name| name.root.as_ref().map(Value::secrecy));
            Self::new(most_secret.into_iter().cloned().collect(), &self.provenance)
        };
        if groups.len() < 2 {
            return Ok(groups.values().map(|all| NamedPart { name: name(all), documents: self.clone() }).collect());
        }
        // The whole config has its blank documents too, and a part of it has not.
        let has_one_each = self.documents.len() == names.documents.len();
        let is_named =
            |document: &&Document| has_one_each || document.root.as_ref().is_some_and(|root| !root.is_null());
        let named: Vec<_> = self.documents.iter().filter(is_named).collect();
        if named.len() != names.documents.len() {
            let problem =
                Problem::invalid("the item is the output, but its name would differ in this document of the stream");
            let other = groups.values().nth(1).map(|second| names.documents[second[0]].start).unwrap_or_default();
            return Err(self.provenance.error(
                problem
                    .at(other)
                    .help("the config is the output if it refers to the item; else let the name use only the item"),
            ));
        }
        let part = |group: &Vec<usize>| {
            let documents = Self::new(group.iter().map(|at| named[*at].clone()).collect(), &self.provenance);
            NamedPart { name: name(group), documents }
        };
        Ok(groups.values().map(part).collect())
    }
}
