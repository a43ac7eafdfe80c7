//! The function reference, gathered from where each function is written.

use super::special_forms::describe;
use crate::eval::Settings;
use crate::syntax::Special;

/// One entry of the function reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FunctionInfo {
    group: &'static str,
    signature: String,
    description: String,
    example: Option<(&'static str, &'static str)>,
}

impl FunctionInfo {
    /// A function of which only the signature is known.
    fn undocumented(group: &'static str, signature: String) -> Self {
        Self { group, signature, description: String::new(), example: None }
    }

    pub(crate) fn of_config(signature: String) -> Self {
        Self::undocumented("From the config", signature)
    }

    /// The name that it is called by.
    #[must_use]
    pub fn name(&self) -> &str {
        self.signature.split(' ').next().unwrap_or_default()
    }

    /// The heading that it stands under, such as `Lists`.
    #[must_use]
    pub fn group(&self) -> &str {
        self.group
    }

    /// The name and the parameters, such as `range FROM TO [STEP]`.
    #[must_use]
    pub fn signature(&self) -> &str {
        &self.signature
    }

    /// What it does. Empty for the functions of a host or a config.
    #[must_use]
    pub fn description(&self) -> &str {
        &self.description
    }

    /// What stands between the delimiters of a form that uses it.
    #[must_use]
    pub fn example(&self) -> Option<&str> {
        self.example.map(|(form, _)| form)
    }

    /// The result of the example, as JSON.
    #[must_use]
    pub fn example_result(&self) -> Option<&str> {
        self.example.map(|(_, result)| result)
    }
}

/// Every function, by group. One that the host has replaced is listed as the host's.
pub(crate) fn reference(settings: &Settings) -> Vec<FunctionInfo> {
    let entry = |group, signature: &str, description: &str, example| FunctionInfo {
        description: description.to_owned(),
        example: Some(example),
        ..FunctionInfo::undocumented(group, signature.to_owned())
    };
    let special = Special::ALL.map(|special| {
        let (description, example) = describe(special);
        entry("Special forms", special.signature(), description, example)
    });
    let builtins = settings.vocabulary.builtins.iter().flat_map(|group| {
        group
            .functions
            .iter()
            .map(|builtin| entry(group.title, builtin.signature, builtin.description, builtin.example))
    });
    let stdlib = settings.vocabulary.stdlib.iter().flat_map(|file| documented_definitions(file));
    let mut all: Vec<_> = special.into_iter().chain(builtins).chain(stdlib).collect();
    all.retain(|function| !settings.host_functions.contains_key(function.name()));
    all.extend(
        settings.host_functions.values().map(|host| FunctionInfo::undocumented("From the host", host.signature())),
    );
    let groups: Vec<_> = all.iter().map(|function| function.group).collect();
    all.sort_by_key(|function| groups.iter().position(|group| *group == function.group));
    all
}

/// A file of `stdlib/` starts with `;;; Group`. Above each definition, `;;` lines describe it, and the last
/// of them is `Example: FORM => RESULT`.
fn documented_definitions(file: &'static str) -> Vec<FunctionInfo> {
    let (mut group, mut description, mut example) = ("", Vec::new(), None);
    let mut functions = Vec::new();
    for line in file.lines() {
        if let Some(title) = line.strip_prefix(";;; ") {
            group = title;
        } else if let Some(sample) = line.strip_prefix(";; Example: ") {
            example = sample.split_once(" => ");
        } else if let Some(words) = line.strip_prefix(";; ") {
            description.push(words);
        } else if let Some((name, parameters)) =
            line.strip_prefix("(def").and_then(|rest| rest.split_once(' ')?.1.split_once(" ("))
        {
            let parameters = parameters.split(')').next().unwrap_or_default().to_uppercase();
            let parameters = parameters
                .split_once("& ")
                .map_or(parameters.clone(), |(required, rest)| format!("{required}[{rest}…]"));
            let (description, example) = (std::mem::take(&mut description).join(" "), example.take());
            functions.push(FunctionInfo { group, signature: format!("{name} {parameters}"), description, example });
        }
    }
    functions
}
