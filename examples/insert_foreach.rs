//! A generator of the host's own: `insert_foreach VAR LIST KEY VALUE`.

use hashlisp::{CallResult, Context, Error, Expander, Format, Input, Template, Value};

/// `key` and `value` arrive unevaluated, and are filled in once for each item.
fn insert_foreach(cx: &mut Context, var: &str, items: Vec<Value>, key: Template, value: Template) -> CallResult {
    for item in items {
        let bindings = [(var, item)];
        let key = cx.expand(key, &bindings)?;
        cx.insert_template(key, value, &bindings)?;
    }
    Ok(())
}

const CONFIG: &str = "\
'[% private %]':
  site: {port: 80, url: '`m[% i %].example.com:[% port %]'}
sites: '[% insert_foreach i (range 1 2) m[% i %] $site %]'
m2: {port: 8443}
";

fn expand() -> Result<String, Error> {
    let mut expander = Expander::new();
    expander.generator("insert_foreach", insert_foreach);
    expander.load([Input::text("sites.yaml", CONFIG)])?.to_text(Format::Yaml)
}

fn main() -> Result<(), Error> {
    print!("{}", expand()?);
    Ok(())
}

#[test]
fn an_override_reaches_into_what_the_host_inserted() {
    let expected = "m1: {port: 80, url: m1.example.com:80}\nm2: {port: 8443, url: m2.example.com:8443}\n";
    assert_eq!(expand().unwrap(), expected);
}
