//! What the editor can show, and answers cut down to that.

use serde_json::Value;

/// Its `textDocument` capabilities. One that names none at all gets everything but faded text.
pub(super) struct Client(Value);

impl Client {
    pub(super) fn of(capabilities: &Value) -> Self {
        Self(capabilities["textDocument"].clone())
    }

    fn lacks(&self, pointer: &str, is_it: fn(&Value) -> bool) -> bool {
        !self.0.is_null() && !self.0.pointer(pointer).is_some_and(is_it)
    }

    pub(super) fn shows_related_places(&self) -> bool {
        !self.lacks("/publishDiagnostics/relatedInformation", |flag| flag == true)
    }

    pub(super) fn fades_text(&self) -> bool {
        const UNNECESSARY: u8 = 1;
        let tags = self.0.pointer("/publishDiagnostics/tagSupport/valueSet").and_then(Value::as_array);
        tags.is_some_and(|tags| tags.contains(&UNNECESSARY.into()))
    }

    pub(super) fn adapt(&self, method: &str, mut answer: Value) -> Value {
        let lacks_markdown = |pointer| {
            self.lacks(pointer, |formats| formats.as_array().is_some_and(|all| all.contains(&"markdown".into())))
        };
        match method {
            "textDocument/hover" if lacks_markdown("/hover/contentFormat") => as_plain_text(answer.get_mut("contents")),
            "textDocument/completion" if lacks_markdown("/completion/completionItem/documentationFormat") => {
                items(&mut answer, "items").for_each(|item| as_plain_text(item.get_mut("documentation")));
            }
            "textDocument/signatureHelp" => {
                const OFFSETS: &str = "/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport";
                for signature in items(&mut answer, "signatures") {
                    if lacks_markdown("/signatureHelp/signatureInformation/documentationFormat") {
                        as_plain_text(signature.get_mut("documentation"));
                    }
                    if self.lacks(OFFSETS, |flag| flag == true) {
                        let label = signature["label"].as_str().unwrap_or_default().to_owned();
                        for (parameter, word) in items(signature, "parameters").zip(label.split_whitespace().skip(1)) {
                            parameter["label"] = word.into();
                        }
                    }
                }
            }
            "textDocument/codeAction" if self.lacks("/codeAction/codeActionLiteralSupport", Value::is_object) => {
                return Value::Null;
            }
            _ => {}
        }
        answer
    }
}

fn items<'v>(answer: &'v mut Value, key: &str) -> impl Iterator<Item = &'v mut Value> {
    answer.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten()
}

/// Our Markdown reads well as it is, but for its fences.
fn as_plain_text(markup: Option<&mut Value>) {
    let Some(markup) = markup.filter(|markup| markup.is_object()) else { return };
    let lines = markup["value"].as_str().unwrap_or_default().lines().filter(|line| !line.starts_with("```"));
    *markup = serde_json::json!({"kind": "plaintext", "value": lines.collect::<Vec<_>>().join("\n")});
}
