//! Configs made from the grammar of the language, most of them valid. The properties and a fuzz target share this.
//!
//! Each choice uses up one byte, so that a fuzzer's small changes to its input are small changes to the config.

use std::fmt;

/// A name has one type wherever it stands. A number mostly refers to those before it, which keeps cycles rare.
const NUMBERS: [&str; 4] = ["a", "b", "c", "d"];
const MAPS: [&str; 3] = ["m", "n", "p"];

/// A key that starts so holds what some block, generator or value saw at the path in the rest of its name.
pub(crate) const WITNESS: &str = "saw ";

/// What a witness holds for a key that was absent.
pub(crate) const ABSENT: i64 = -1;

/// A case has those whose names occur in it.
const DEFINITIONS: [(&str, &str); 6] = [
    ("inc", "defn inc (x) (+ $x 1)"),
    ("level", "defn level () 1"),
    ("put", "defn put (k v) (insert $k $v)"),
    ("with put", "defn with (f k) ($f $k 5)"),
    ("twice", "defmacro twice (e) (let (i $e) (+ $i $e))"),
    ("each j", "defmacro each (v over & body) (foreach $v $over (splice $body))"),
];

#[derive(Clone, PartialEq)]
pub(crate) enum Tree {
    Number(u8),
    Text(String),
    List(Vec<Tree>),
    Map(Vec<Entry>),
}

#[derive(Clone, PartialEq)]
pub(crate) struct Entry {
    pub(crate) key: String,
    pub(crate) value: Tree,
    /// Whether it is a plain key with an ordinary value, whose place among other such keys does not matter.
    pub(crate) is_movable: bool,
}

/// Layers, lowest first, and the files `0.json`, `1.json`… that they include.
#[derive(Clone, PartialEq)]
pub(crate) struct Case {
    pub(crate) layers: Vec<Tree>,
    pub(crate) files: Vec<Tree>,
}

impl Case {
    pub(crate) fn from_choices(choices: &[u8]) -> Self {
        let mut maker = Maker { choices: choices.iter(), files: Vec::new(), labels: 0 };
        let top = Place { depth: 2, variable: None, path: Some(""), rank: 0 };
        let mut layers = vec![maker.ground()];
        layers.extend((0..=maker.below(2)).map(|_| maker.map(top)));
        let text: String = layers.iter().chain(&maker.files).map(Tree::to_string).collect();
        let used = DEFINITIONS.iter().filter(|(name, _)| text.contains(name)).map(|(_, definition)| tag(definition));
        if let (Tree::Map(ground), definitions @ [_, ..]) = (&mut layers[0], used.collect::<Vec<_>>().as_slice()) {
            ground.push(fixed("defs".to_owned(), Tree::Text(definitions.concat())));
        }
        Self { layers, files: maker.files }
    }
}

/// As JSON, in which a block key may stand twice.
impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(items) => write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
            Self::Map(entries) => {
                let entries: Vec<_> = entries.iter().map(|entry| format!("{:?}: {}", entry.key, entry.value)).collect();
                write!(f, "{{{}}}", entries.join(", "))
            }
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layers.iter().try_for_each(|layer| writeln!(f, "layer: {layer}"))?;
        self.files.iter().enumerate().try_for_each(|(n, file)| writeln!(f, "{n}.json: {file}"))
    }
}

fn tag(inside: &str) -> String {
    format!("[% {inside} %]")
}

fn form(inside: &str) -> Tree {
    Tree::Text(tag(inside.strip_prefix('(').and_then(|call| call.strip_suffix(')')).unwrap_or(inside)))
}

fn plain(key: &str, value: Tree) -> Entry {
    Entry { key: key.to_owned(), value, is_movable: true }
}

fn fixed(key: String, value: Tree) -> Entry {
    Entry { key, value, is_movable: false }
}

/// Where something is being written.
#[derive(Clone, Copy)]
struct Place {
    /// How many more levels there may be.
    depth: usize,
    /// A variable in reach that holds a number.
    variable: Option<&'static str>,
    /// The way from the top to the map, if it is one of the well-known ones.
    path: Option<&'static str>,
    /// How many of `NUMBERS` it may refer to.
    rank: usize,
}

struct Maker<'c> {
    choices: std::slice::Iter<'c, u8>,
    files: Vec<Tree>,
    labels: usize,
}

impl Maker<'_> {
    /// Once the choices run out it gives 0, which always picks something that ends.
    fn below(&mut self, bound: usize) -> usize {
        self.choices.next().map_or(0, |&byte| usize::from(byte) % bound)
    }

    fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == n - 1
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.below(options.len())]
    }

    fn digit(&mut self) -> Tree {
        Tree::Number(u8::try_from(self.below(6)).unwrap())
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("g{}", self.labels)
    }

    fn ground(&mut self) -> Tree {
        let inside = Place { depth: 0, variable: None, path: None, rank: 1 };
        let stamp = vec![plain("a", self.digit()), plain("c", Tree::Text("`[% + $a 1 %]".to_owned()))];
        let library = vec![plain("base", self.map(inside)), plain("stamp", Tree::Map(stamp))];
        let mut entries =
            vec![fixed(tag("private"), Tree::Map(library)), plain("l", Tree::List(vec![Tree::Number(1)]))];
        entries.extend(NUMBERS.map(|key| plain(key, self.digit())));
        entries.extend(MAPS.map(|key| plain(key, Tree::Map(vec![plain("a", self.digit())]))));
        Tree::Map(entries)
    }

    /// A path from the top to a number, which may be absent.
    fn path(&mut self, place: Place) -> String {
        let rank = if self.one_in(12) { NUMBERS.len() } else { place.rank.max(1) };
        let key = if self.one_in(6) { self.pick(&["x1", "x2", "y"]) } else { self.pick(&NUMBERS[..rank]) };
        match self.below(8) {
            0 | 1 => key.to_owned(),
            2 => format!("{}.{}.{key}", self.pick(&MAPS), self.pick(&MAPS)),
            _ => format!("{}.{key}", self.pick(&MAPS)),
        }
    }

    fn number(&mut self, place: Place) -> String {
        if place.rank == 0 && !self.one_in(8) {
            return place.variable.map_or_else(|| self.digit().to_string(), |variable| format!("${variable}"));
        }
        match self.below(22) {
            0 => self.digit().to_string(),
            1 | 2 => place.variable.map_or_else(|| self.digit().to_string(), |variable| format!("${variable}")),
            3..=6 => format!("${}", self.pick(&NUMBERS[..place.rank.max(1)])),
            7..=9 => format!("(default $.{} 7)", self.path(place)),
            10 => format!("(default ${} 8)", self.path(place)),
            11 => format!("(try ${} 9)", self.path(place)),
            12 => format!("(+ {} {})", self.number(place), self.digit()),
            13 => format!("(if {} {} 2)", self.condition(place), self.number(place)),
            14 => format!("({} {})", self.pick(&["inc", "twice"]), self.number(place)),
            15 => format!("(let (j {}) (* $j $j))", self.number(place)),
            16 => self.pick(&["(level)", "$level", "(sum (map (list 1 2) inc))", "(length $l)"]).to_owned(),
            17 => format!("(try (div 6 (mod {} 2)) 0)", self.number(place)),
            18 => format!("(length (try $.{} (list)))", self.pick(&MAPS)),
            19 => format!("(length (keys $.{}))", self.pick(&MAPS)),
            20 if self.one_in(3) => self.pick(&["$typo", "(error stop)", "(div 1 0)"]).to_owned(),
            _ => format!("(get (merge $.{} (dict z 1)) z)", self.pick(&MAPS)),
        }
    }

    fn condition(&mut self, place: Place) -> String {
        match self.below(7) {
            0 => "true".to_owned(),
            1 => "false".to_owned(),
            2 => format!("(defined $.{})", self.path(place)),
            3 => format!("(defined ${})", self.path(place)),
            _ => format!("(> {} 1)", self.number(Place { rank: place.rank.max(1), ..place })),
        }
    }

    fn value(&mut self, key: &str, place: Place) -> Tree {
        match self.below(12) {
            0..=2 => self.digit(),
            3 => form(&format!("if {} {}", self.condition(place), self.number(place))),
            4 => form("+ 10 (default $super 0)"),
            5 => form(&format!("default ${key} 3")),
            6 if place.path != Some("") => form("omit"),
            _ => form(&self.number(place)),
        }
    }

    fn list(&mut self, place: Place) -> Tree {
        let place = Place { rank: NUMBERS.len(), ..place };
        let item = |maker: &mut Self| match maker.below(7) {
            0 => maker.digit(),
            1 => form("splice (default $super (list 0))"),
            2 if place.path != Some("") || maker.one_in(8) => form("splice $.l"),
            3 => form(&format!("if {} 4", maker.condition(place))),
            4 => {
                let (key, inside) = maker.block(place);
                Tree::Map(vec![fixed(key, Tree::List(vec![form(&maker.number(inside))]))])
            }
            _ => form(&maker.number(place)),
        };
        Tree::List((0..self.below(4)).map(|_| item(self)).collect())
    }

    /// A block key that runs at most once, and the place inside it.
    fn block(&mut self, place: Place) -> (String, Place) {
        let outside = Place { rank: 1 + self.below(2), ..place };
        match self.below(5) {
            0 => (tag(&format!("let (i {})", self.number(outside))), Place { variable: Some("i"), ..place }),
            1 => (tag(&format!("unless {}", self.condition(outside))), place),
            _ => (tag(&format!("if {}", self.condition(outside))), place),
        }
    }

    fn generator(&mut self, place: Place) -> Tree {
        let (key, value) = (self.pick(&["c", "d", "y"]), self.number(Place { rank: 2, ..place }));
        form(&match self.below(7) {
            0 => format!("insert {key} {value}"),
            1 => format!("put {key} {value}"),
            2 => format!("with put {key}"),
            3 => format!("each j (range 1 2) (insert x[% j %] {value})"),
            4 => format!("insert-foreach j (list 1) x[% j %] {value}"),
            5 => format!("insert {} $.stamp", self.pick(&MAPS)),
            _ => format!("if {} (insert {} (dict d {value}))", self.condition(place), self.pick(&MAPS)),
        })
    }

    /// Reads a path, from a task or from a value, and keeps what it saw.
    fn witness(&mut self) -> Entry {
        let path = self.path(Place { depth: 0, variable: None, path: None, rank: NUMBERS.len() });
        let (key, read) = (format!("{WITNESS}{path}"), format!("(default $.{path} {ABSENT})"));
        match self.below(3) {
            0 => plain(&key, form(&read)),
            1 => fixed(self.label(), form(&format!("insert '{key}' {read}"))),
            _ => fixed(tag(&format!("let (w {read})")), Tree::Map(vec![plain(&key, form("w"))])),
        }
    }

    /// A loop over a map, which may be its own. The keys that it makes are witnesses of the values that it was given.
    fn listing(&mut self) -> Entry {
        let map = self.pick(&MAPS);
        let over = self.pick(&["$.#", "(without $.# z)", "(merge $.#)"]).replace('#', map);
        let witness = plain(&format!("{WITNESS}{map}.[% k %]"), form("v"));
        let body =
            fixed(tag("if (contains (list a b c d) $k)"), Tree::Map(vec![Entry { is_movable: false, ..witness }]));
        fixed(tag(&format!("foreach (k v) {over}")), Tree::Map(vec![body]))
    }

    /// A loop that rewrites the numbers of the map that it stands in, by a block or by a generator.
    fn rewrite(&mut self, map: &str) -> Entry {
        let (over, is_number) = (format!("foreach (k v) $.{map}"), "if (contains (list a b) $k)");
        if self.one_in(2) {
            return fixed(self.label(), form(&format!("{over} ({is_number} (insert $k (+ $v 1)))")));
        }
        let new = Tree::Map(vec![fixed(tag("k"), form("+ $v 1"))]);
        fixed(tag(&over), Tree::Map(vec![fixed(tag(is_number), new)]))
    }

    fn entry(&mut self, place: Place) -> Entry {
        let deeper = Place { depth: place.depth.saturating_sub(1), ..place };
        match self.below(if place.depth == 0 { 12 } else { 32 }) {
            0..=6 => {
                let rank = self.below(NUMBERS.len());
                plain(NUMBERS[rank], self.value(NUMBERS[rank], Place { rank, ..place }))
            }
            7 => plain("l", self.list(place)),
            9 => fixed(self.label(), self.generator(place)),
            10 => {
                let key = self.pick(&["[% str d %]", "x[% + 1 1 %]", "x[% if (> $.a 2) 1 2 %]"]);
                fixed(key.to_owned(), form(&self.number(Place { rank: 3, ..place })))
            }
            11 | 19..=22 => {
                let (key, inside) = self.block(deeper);
                fixed(key, if place.depth == 0 { Tree::Map(vec![plain("d", self.digit())]) } else { self.map(inside) })
            }
            12..=18 => {
                let key = self.pick(&MAPS);
                plain(key, self.map(Place { path: (place.path == Some("")).then_some(key), ..deeper }))
            }
            23 => plain(self.pick(&MAPS[1..]), form(self.pick(&["$.m", "$.base", "expand $.stamp", "dict a 1 b $.b"]))),
            24 => {
                let body = self.map(Place { variable: Some("i"), path: None, ..deeper });
                fixed(tag("foreach i (range 1 2)"), Tree::Map(vec![fixed("e[% i %]".to_owned(), body)]))
            }
            25 if let Some(map) = place.path.filter(|path| !path.is_empty()) => self.rewrite(map),
            25 | 26 => self.listing(),
            27 if place.path != Some("") => {
                fixed(tag("extends"), Tree::Text(self.pick(&["base", "[% $.base %]"]).to_owned()))
            }
            28 => {
                let file = self.map(deeper);
                self.files.push(file);
                let name = format!("{}.json", self.files.len() - 1);
                let name = if self.one_in(2) { tag(&format!("if {} {name}", self.condition(place))) } else { name };
                fixed(tag("include"), Tree::Text(name))
            }
            29 => fixed(self.label(), form(&format!("defn level () {}", self.digit()))),
            30 => {
                let hidden = plain("q", self.map(Place { path: None, ..deeper }));
                let user = plain("y", form(self.pick(&["try $q.a 0", "default $q.d 0", "length (try $q (list))"])));
                fixed(tag("if true"), Tree::Map(vec![fixed(tag("private"), Tree::Map(vec![hidden])), user]))
            }
            _ => self.witness(),
        }
    }

    fn map(&mut self, place: Place) -> Tree {
        let mut entries: Vec<Entry> = Vec::new();
        for _ in 0..=self.below(if place.depth == 2 { 5 } else { 3 }) {
            let entry = self.entry(place);
            if entries.iter().all(|other| other.key != entry.key) {
                entries.push(entry);
            }
        }
        Tree::Map(entries)
    }
}
