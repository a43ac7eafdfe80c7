//! Every function of the reference, called with awkward arguments of every type. None may panic.

use hashlisp::{Config, ErrorKind, Limit, Request};

use crate::support::{granted, yaml};

const CONFIG: &str = r"
'[% private %]':
  nan: .nan
  inf: -.inf
  octal: 0644
  hex: 0xffffffffffffffffffffffffffffffffffff
  tagged: !custom é
  quoted: '`[% i %]'
  lazy: ['[% 1 %]', {'[% if true %]': [é]}, '[% lazy.0 %]']
  layered: {'[% if true %]': {é: '[% lazy %]'}, '': {a: 1}}
  broken: {a: '[% typo %]'}
  ring: {self: '[% $.ring %]'}
";

#[rustfmt::skip]
const ARGUMENTS: &[&str] = &[
    "null", "true", "(omit)", "(if false 1)", "0", "1", "-1", "2", "64", "1.5", "-0.0", "1e308", "5e-324",
    "9223372036854775807", "-9223372036854775808", "99999999999999999999999", "$nan", "$inf", "$octal", "$hex",
    "''", "' '", "é", "'資料/'", "'/é/'", "'é:/x'", "'👩'", "'ßİ'", "\"\\r\\n\"", "'\0'",
    "'%é'", "'%-09.999s%'", "'(é|)'", "'${é'", "'{\"é\": [1e999]}'", "w6k", "0.0.0.0/0", "::/128", "windows", "é.txt", "$tagged",
    "$quoted", "upper", "if", "insert-foreach", "(fn (& all) (splice $all))", "(fn (x) $x)", "(list)", "(list é 1 null)",
    "(list (list) (list 1))", "(list $nan 1)", "(splice (list 1 é))", "$lazy", "(dict)", "(dict key é value 1)", "$layered",
    "$broken", "$ring", "(a b)",
];

/// How many lists of arguments each function gets for each length beyond one.
const SAMPLES: usize = 300;

/// A step that is prime to the number of arguments, so that a walk with it leaves none out.
const STRIDE: usize = 7919;

/// None, each alone, and spread-out samples of two to four. With `EXHAUSTIVE=1`, all pairs and triples.
/// Each comes with its length.
fn argument_lists(offset: usize) -> Vec<(usize, String)> {
    let count = ARGUMENTS.len();
    let spelled =
        |len: u32, n: usize| (0..len).map(|at| ARGUMENTS[n / count.pow(at) % count]).collect::<Vec<_>>().join(" ");
    let samples = |len| match len {
        0 | 1 => count.pow(len),
        2 | 3 if std::env::var_os("EXHAUSTIVE").is_some() => count.pow(len),
        _ => SAMPLES,
    };
    (0..=4)
        .flat_map(|len| (0..samples(len)).map(move |n| (len as usize, spelled(len, (offset + n) * STRIDE))))
        .collect()
}

/// How many of the calls give a result. They share a run, unless one of them ends it by reaching a limit.
fn results(config: &Config, calls: &[String]) -> usize {
    let requests: Vec<_> = calls.iter().map(|call| Request::Eval(format!("[% {call} %]"))).collect();
    match config.produce(&requests) {
        Ok(_) => calls.len(),
        Err(error) if calls.len() > 1 && error.diagnostics().any(|cause| cause.kind() == ErrorKind::Limit) => {
            calls.chunks(calls.len().div_ceil(4)).map(|fewer| results(config, fewer)).sum()
        }
        Err(error) => {
            let is_placed =
                |cause: &hashlisp::Diagnostic| cause.location().is_some() || cause.kind() == ErrorKind::Limit;
            assert!(error.diagnostics().all(is_placed), "{error}");
            calls.len().saturating_sub(error.diagnostics().count())
        }
    }
}

#[test]
fn no_function_panics() {
    let mut expander = granted(&[("é.txt", "é"), ("$é", "é")]);
    expander.limit(Limit::Memory, 8 << 20).limit(Limit::Steps, 2_000_000).limit(Limit::Nesting, 12);
    let config = expander.config(yaml(CONFIG));
    let (mut called, mut answered) = (0, 0);
    for (n, function) in expander.functions().iter().enumerate() {
        let most =
            if function.signature().contains('…') { usize::MAX } else { function.signature().matches(' ').count() };
        let calls: Vec<_> = argument_lists(n * SAMPLES)
            .into_iter()
            .filter(|(len, _)| *len <= most)
            .map(|(_, arguments)| format!("({} {arguments})", function.name()))
            .collect();
        called += calls.len();
        // A run shows at most 20 errors.
        answered += calls.chunks(16).map(|calls| results(&config, calls)).sum::<usize>();
    }
    println!("{answered} of {called} calls give a result");
    assert!(answered * 20 > called, "nearly all calls are refused before they get to work");
}

#[test]
fn numbers_that_floats_cannot_tell_apart_are_sorted() {
    for (stem, float) in [("100000000000000000000000000000", "1e30"), ("-922337203685477580", "-9223372036854775808.0")]
    {
        let numbers = (0..40).map(|n| if n % 3 == 0 { float.to_owned() } else { format!("{stem}{}", n * 7 % 9) });
        let call = format!("[% list {} | sort | to-json %]", numbers.collect::<Vec<_>>().join(" "));
        let sorted = Config::new(&granted(&[])).eval(&call).unwrap();
        let items = sorted.value().as_str().unwrap().trim_matches(['[', ']']).split(',');
        let integers: Vec<i128> = items.filter_map(|item| item.parse().ok()).collect();
        assert!(integers.len() == 26 && integers.is_sorted(), "{sorted:?}");
    }
}

#[test]
fn no_limit_is_high_enough_to_overflow_a_size() {
    let mut expander = granted(&[]);
    expander.limit(Limit::Memory, u64::MAX).limit(Limit::Steps, u64::MAX).limit(Limit::Items, u64::MAX);
    for call in ["range 1 #", "repeat ab #", "repeat (list 1) #", "indent a #", "format %#d 1"] {
        let call = format!("[% {} %]", call.replace('#', &i64::MAX.to_string()));
        assert_eq!(Config::new(&expander).eval(&call).unwrap_err().kind(), ErrorKind::Limit, "{call}");
    }
}
