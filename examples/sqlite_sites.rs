//! Subdomain blocks from the rows of a database.

use std::sync::Mutex;

use hashlisp::{CallResult, Expander, Format, Input, Module, Rest, Value};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, params_from_iter};

const DATA: &str = "
    CREATE TABLE sites (name TEXT, port INTEGER, plan TEXT);
    INSERT INTO sites VALUES ('blog', 8001, 'free'), ('shop', 8002, 'paid'), ('wiki', 8003, 'paid');
    PRAGMA query_only = true;
";

const CONFIG: &str = r#"
'[% foreach row (db/query "SELECT name, port FROM sites WHERE plan = ? ORDER BY name" $plan) %]':
  '[% row.name %]':
    domain: '[% row.name %].example.com'
    url: https://[% domain %]:[% row.port %]/
"#;

/// A list with a map for each row. The parameters are bound, so they cannot change the query.
fn query(connection: &Connection, sql: &str, parameters: &[&str]) -> CallResult<Value> {
    let mut statement = connection.prepare_cached(sql)?;
    let columns: Vec<String> = statement.column_names().map(String::from).collect();
    let cell = |cell: ValueRef<'_>| -> CallResult<Value> {
        Ok(match cell {
            ValueRef::Null => Value::NULL,
            ValueRef::Integer(integer) => integer.into(),
            ValueRef::Real(real) => real.into(),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => str::from_utf8(bytes)?.into(),
        })
    };
    let rows = statement.query_and_then(params_from_iter(parameters), |row| {
        columns.iter().enumerate().map(|(at, name)| Ok((name, cell(row.get_ref(at)?)?))).collect::<CallResult<Value>>()
    });
    rows?.collect()
}

fn sites(plan: &str) -> CallResult<String> {
    let connection = Connection::open_in_memory()?;
    connection.execute_batch(DATA)?;
    let connection = Mutex::new(connection);

    let db = Module::new("db").function("query", move |sql: &str, parameters: Rest<&str>| {
        query(&*connection.lock().map_err(|_| "an earlier query panicked")?, sql, &parameters)
    });
    let mut expander = Expander::new();
    expander.module(db);
    let config = expander.config([Input::text("sites.yaml", CONFIG.trim_start())]).var_text("plan", plan);
    Ok(config.expand()?.to_text(Format::Yaml)?)
}

fn main() -> CallResult {
    print!("{}", sites("paid")?);
    Ok(())
}

#[test]
fn each_row_gives_a_block() {
    let expected = "shop:\n  domain: shop.example.com\n  url: https://shop.example.com:8002/\n\
                    wiki:\n  domain: wiki.example.com\n  url: https://wiki.example.com:8003/\n";
    assert_eq!(sites("paid").unwrap(), expected);
}

#[test]
fn a_parameter_cannot_change_the_query() {
    assert_eq!(sites("x' OR '1' = '1").unwrap(), "{}\n");
}
