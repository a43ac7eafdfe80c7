//! A secret goes through every function, and must show in nothing but the output.

use std::collections::HashSet;

use hashlisp::explain::Secrets;
use hashlisp::{Config, Context, Error, Expander, Format, Input, Limit, Value};

use crate::support::{both_ways, granted, yaml};

/// Two sets of secrets that are alike in shape. Whatever is shown must be the same for both.
const PLANTED: [(&str, u32); 2] = [("qhunterz", 73_045), ("qwalrusz", 73_056)];

const CONFIG: &str = r"
'[% private %]':
  lazy: ['[% text %]', 'a[% text %]']
  numbers: ['[% pin %]', 1]
  record: {name: '[% text %]', key: '[% text %]', value: '[% text %]'}
  keyed: {'[% text %]': 1}
";

#[rustfmt::skip]
const SECRET: &[&str] = &[
    "$text", "$pin", "$json", "$broken", "$encoded", "$network", "$version", "$lazy", "$numbers", "$record", "$keyed",
    "(list $record)", "(list $version)", "(fn (& all) $text)", "\"%s [% text %]\"",
];

const PUBLIC: &[&str] = &["1", "q", "name", "upper", "posix", "'>1'"];

/// Whatever has come of the secret is then used as each kind of name, and as a message.
const USES: &[&str] = &["X", "get (dict) (X)", "dict (X) 1 (X) 2", "read (X)", "env (X)", "error (X)", "dict (X) null"];

fn planted(expander: &Expander, (word, pin): (&str, u32)) -> Config {
    let encoded = Config::new(expander).eval(&format!("[% base64 {word} %]")).unwrap();
    let secrets = Value::from_iter([
        ("text", word.into()),
        ("pin", pin.into()),
        ("json", format!(r#"{{"{word}": "{word}"}}"#).into()),
        ("broken", format!(r#"{{"{word}": *{word}, "{word}": ("#).into()),
        ("encoded", encoded.value().clone()),
        ("network", format!("10.{}.0.0/16", pin % 100).into()),
        ("version", format!("1.{pin}").into()),
    ]);
    expander.config(yaml(CONFIG)).secrets(Input::value("vault", &secrets).unwrap())
}

fn report(error: &Error) -> String {
    let all: Vec<_> = error.diagnostics().chain(error.warnings()).collect();
    format!("{error}{all:?}{}", serde_json::to_string(&all).unwrap())
}

/// All that a user could see of `form` but its output.
fn shown(config: &Config, form: &str) -> String {
    let string = format!("[% {form} %]");
    let result = match config.eval(&string) {
        Ok(result) => result,
        Err(error) => return report(&error),
    };
    let why = config.clone().set("x", &string).explain("x", Secrets::Mask);
    let why = why.map_or_else(|error| report(&error), |why| why.to_string());
    let refusal = result.to_text(Format::Env).err().as_ref().map(report);
    let masked = result.masked().to_text(Format::Json).ok();
    format!("{masked:?}{result:?}{:?}{refusal:?}{why}", result.warnings())
}

#[track_caller]
fn assert_hidden(text: &str, form: &str) {
    assert!(!text.to_lowercase().contains("hunter") && !text.contains("7304"), "{form}: {text}");
}

/// One list for each number of arguments.
fn argument_lists() -> [Vec<String>; 3] {
    let each = |lists: &dyn Fn(&str) -> Vec<String>| SECRET.iter().flat_map(|secret| lists(secret)).collect();
    let pairs = |secret: &str| {
        let after = PUBLIC.iter().map(|public| format!("{secret} {public}"));
        after.chain(["q", "(list 1)", "(dict q 1)"].map(|public| format!("{public} {secret}"))).collect()
    };
    let triples =
        |secret: &str| ["S q r", "q q S", "S 1 1", "(list 1) S str"].map(|list| list.replace('S', secret)).into();
    [each(&|secret| vec![secret.to_owned()]), each(&pairs), each(&triples)]
}

#[test]
fn no_function_lets_a_secret_show() {
    let mut expander = granted(&[]);
    // So a secret count is refused. How many items a list has is not hidden.
    expander.limit(Limit::Items, 1000);
    let configs = PLANTED.map(|secrets| planted(&expander, secrets));
    let (functions, lists) = (expander.functions(), argument_lists());
    let mut carriers = HashSet::new();
    for name in functions.iter().map(|function| function.name()).filter(|name| *name != "reveal") {
        let calls = lists.iter().map(|lists| lists.iter().map(|arguments| format!("{name} {arguments}")));
        let output = |config: &Config, call: &str| config.eval(&format!("[% {call} %]"));
        let takes_as_many =
            |call: &str| !output(&configs[0], call).is_err_and(|error| error.to_string().contains(" takes "));
        for call in calls.filter(|calls| calls.clone().take(1).all(|call| takes_as_many(&call))).flatten() {
            let first = match output(&configs[0], &call) {
                Ok(first) => first,
                Err(error) => {
                    assert_hidden(&format!("{:?}", error.diagnostics().collect::<Vec<_>>()), &call);
                    continue;
                }
            };
            let second = output(&configs[1], &call).unwrap();
            assert_eq!(first.value().masked(), second.value().masked(), "{call}");
            if first.value() != second.value() && carriers.insert(name) {
                for form in USES.iter().map(|usage| usage.replace('X', &call)) {
                    let [first, second] = configs.each_ref().map(|config| shown(config, &form));
                    assert_hidden(&first, &form);
                    assert_eq!(first, second, "{form}");
                }
            }
        }
    }
    assert!(carriers.len() > functions.len() / 2, "only {} functions passed a secret on", carriers.len());
}

#[test]
fn secrets_are_followed_with_and_without_the_short_cuts() {
    let config =
        "'[% foreach i (list 1 2 3 4) %]': {'k[% i %]': {a: '[% + $pin $i %]', b: 'x[% pin %]', c: '[% i %]'}}";
    for expander in both_ways(Expander::new()) {
        let result = expander.config(yaml(config)).secrets(Input::text("s", "pin: 5")).get("k4").unwrap();
        assert_eq!(format!("{:?}", result.value()), r#"{"a": <masked>, "b": <masked>, "c": 4}"#);
        assert_eq!(result.value()["a"].as_i64(), Some(9));
    }
}

#[test]
fn callbacks_give_and_pass_on_secrets() {
    let mut expander = Expander::new();
    expander
        .function("vault", || Value::from("hunter2").into_secret())
        .function("twice", |text: &str| text.repeat(2))
        .function("refuse", |text: &str| Err::<Value, _>(format!("bad {text}")))
        .generator("copy", |cx: &mut Context<'_>| {
            let password = cx.get("password")?;
            Ok(cx.insert("copied", password.as_str().unwrap_or_default())?)
        });
    let config =
        expander.config(yaml("password: '[% (vault) %]'\nboth: '[% twice $password %]'\nmake: '[% (copy) %]'\nn: 1"));
    let masked = config.expand().unwrap().masked().to_text(Format::Yaml).unwrap();
    assert_eq!(masked, "password: <masked>\nboth: <masked>\n<masked>: <masked>\nn: 1\n");
    assert!(!config.eval("[% refuse $password %]").unwrap_err().to_string().contains("hunter2"));
    let revealing = expander.reveal_secrets().config(yaml("password: '[% (vault) %]'"));
    assert!(revealing.eval("[% refuse $password %]").unwrap_err().to_string().contains("bad hunter2"));
}

#[test]
fn a_type_of_the_hosts_does_not_quote_a_secret() {
    #[derive(Debug, serde::Deserialize)]
    #[serde(try_from = "String")]
    struct Key;

    impl TryFrom<String> for Key {
        type Error = String;

        fn try_from(text: String) -> Result<Self, String> {
            Err(format!("`{text}` is no key"))
        }
    }

    let result = Config::new(&Expander::new()).secrets(Input::text("s", "keys: [hunter2]")).get("keys").unwrap();
    let error = result.deserialize::<Vec<Key>>().unwrap_err().to_string();
    assert!(error.contains("s:1:8") && !error.contains("hunter2"), "{error}");
}
