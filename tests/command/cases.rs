//! The cases in `tests/cases/`, one file a topic.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::support::{Folder, Outcome, project};

#[derive(Deserialize)]
struct Topic {
    case: Vec<Case>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    name: String,
    /// The text of `c.yaml`, and other files by name.
    yaml: Option<String>,
    files: BTreeMap<String, String>,
    /// By default `c.yaml --to json`.
    args: Option<String>,
    /// A script for `sh -e`, in place of `args`.
    sh: Option<String>,
    env: BTreeMap<String, String>,
    stdin: String,

    /// Standard output: as JSON, where key order and types count; exactly; or some texts in it.
    json: Option<String>,
    /// As `json`, for several documents, which are given as one list.
    documents: Option<String>,
    stdout: Option<String>,
    shows: Vec<String>,
    /// Status 1, no standard output, and each of these on standard error.
    error: Option<Vec<String>>,
    status: Option<i32>,
    /// Standard error: exactly; places that it names; a text in it although the run succeeds; its number of errors.
    stderr: Option<String>,
    at: Vec<String>,
    warning: Option<String>,
    /// A warning with these texts, which `--strict` makes an error.
    slip: Option<Vec<String>>,
    count: Option<usize>,
    quiet: bool,
    /// Texts that neither stream may hold.
    lacks: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    ShortCuts,
    General,
    Strict,
}

impl Case {
    fn run(&self, way: Way) -> Outcome {
        let folder = Folder::with(&[]);
        let yaml = self.yaml.iter().map(|text| ("c.yaml", text));
        yaml.chain(self.files.iter().map(|(name, text)| (name.as_str(), text)))
            .for_each(|(name, text)| folder.write(name, text));
        let mut command = folder.hashlisp(self.args.as_deref().unwrap_or("c.yaml --to json"));
        if let Some(script) = &self.sh {
            command = folder.command("sh");
            command.args(["-ec", script]);
        }
        if way == Way::Strict {
            command.arg("--strict");
        } else if way == Way::General {
            command.env("HASHLISP_TEST_NO_SHORT_CUTS", "1");
        }
        Outcome::of(command.envs(&self.env), &self.stdin)
    }

    /// The fields that the outcome does not meet.
    fn unmet(&self, Outcome { status, stdout, stderr }: &Outcome) -> Vec<&'static str> {
        let canonical =
            |json: &str| serde_json::from_str::<serde_json::Value>(json).ok().map(|value| value.to_string());
        let names = |place: &String| {
            stderr.match_indices(place).any(|(at, _)| !stderr[at + place.len()..].starts_with(char::is_numeric))
        };
        let errors = stderr.lines().filter(|line| line.starts_with("error:")).count();
        let documents = serde_json::Deserializer::from_str(stdout).into_iter::<serde_json::Value>();
        let documents = documents.collect::<Result<serde_json::Value, _>>().ok().map(|list| list.to_string());
        let has_result = self.json.is_some() || self.documents.is_some() || self.stdout.is_some();
        let is_refusal = |strict: &Outcome| strict.status == Some(1) && strict.stdout.is_empty();
        let checks = [
            ("any expectation", has_result || self.error.is_some() || !self.shows.is_empty()),
            (
                "documents",
                self.documents.as_ref().is_none_or(|list| documents.is_some() && documents == canonical(list)),
            ),
            ("quiet", !self.quiet || stderr.is_empty()),
            ("status", *status == Some(self.status.unwrap_or(self.error.is_some().into()))),
            (
                "json",
                self.json
                    .as_ref()
                    .is_none_or(|json| canonical(stdout).is_some() && canonical(stdout) == canonical(json)),
            ),
            ("stdout", self.stdout.as_ref().is_none_or(|expected| stdout == expected)),
            ("shows", self.shows.iter().all(|text| stdout.contains(text))),
            (
                "error",
                self.error
                    .as_ref()
                    .is_none_or(|texts| stdout.is_empty() && texts.iter().all(|text| stderr.contains(text))),
            ),
            ("stderr", self.stderr.as_ref().is_none_or(|expected| stderr == expected)),
            ("at", self.at.iter().all(names)),
            ("warning", self.warning.as_ref().is_none_or(|text| stderr.contains(text))),
            (
                "slip",
                self.slip
                    .as_ref()
                    .is_none_or(|texts| stderr.contains("warning") && texts.iter().all(|text| stderr.contains(text))),
            ),
            ("strict", self.slip.is_none() || is_refusal(&self.run(Way::Strict))),
            ("count", self.count.is_none_or(|count| errors == count)),
            ("lacks", self.lacks.iter().all(|text| !stdout.contains(text) && !stderr.contains(text))),
        ];
        checks.into_iter().filter(|(_, is_met)| !is_met).map(|(field, _)| field).collect()
    }
}

fn run_topic(topic: &str) {
    let text = std::fs::read_to_string(project(&format!("tests/cases/{topic}.toml"))).unwrap();
    let failure = |case: &Case, way| {
        let outcome = case.run(way);
        let unmet = case.unmet(&outcome);
        (!unmet.is_empty())
            .then(|| format!("* {} ({way:?}): wrong {unmet:?}\n{}{}", case.name, outcome.stdout, outcome.stderr))
    };
    let cases = toml::from_str::<Topic>(&text).unwrap().case;
    let both_ways = |case| failure(case, Way::ShortCuts).or_else(|| failure(case, Way::General));
    let failures: Vec<_> = cases.iter().filter_map(both_ways).collect();
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

macro_rules! topics {
    ($($(#[$mark:meta])? $topic:ident)*) => {
        $(#[test] $(#[$mark])?
        fn $topic() {
            run_topic(stringify!($topic));
        })*

        #[test]
        fn every_file_is_run() {
            let files = std::fs::read_dir(project("tests/cases")).unwrap().count();
            assert_eq!(files, [$(stringify!($topic)),*].len());
        }
    };
}

topics!(access errors everyday explain files folds formats functions generators layers lists mistakes neighbours references repl patches repositories review #[ignore = "needs git and Python"] revisions schemas seams secrets slips soundness streams syntax targets text);
