//! The REPL on a real pseudo-terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::support::Folder;

const PROMPT: &str = "hashlisp> ";

struct Terminal(PtySession);

impl Terminal {
    fn start(folder: &Folder, args: &str, state_folder: &str) -> Self {
        let mut command = folder.hashlisp(args);
        command.env("TERM", "xterm").env("HOME", &folder.path).env("XDG_STATE_HOME", folder.path.join(state_folder));
        let mut terminal = Self(spawn_command(command, Some(60_000)).unwrap());
        terminal.expect(":help lists the commands").expect(PROMPT);
        terminal
    }

    fn keys(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    #[track_caller]
    fn expect(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap();
        self
    }

    /// Types the rest of a line, and waits for what it prints and for the next prompt.
    #[track_caller]
    fn enter(&mut self, keys: &str, printed: &str) -> &mut Self {
        self.keys(keys).keys("\r").expect(&format!("\n{printed}")).expect(PROMPT)
    }

    fn leave(&mut self) {
        self.keys("\u{4}").0.exp_eof().unwrap();
    }
}

fn config() -> Folder {
    Folder::with(&[
        ("c.yaml", "database: {hostname: db1, port: 5432}\n"),
        ("overrides.yaml", "database: {port: 6543}\n"),
    ])
}

const PLAIN: &str = "repl c.yaml --color never";

#[test]
fn tab_completes_paths_functions_commands_and_files() {
    let folder = config();
    let mut terminal = Terminal::start(&folder, PLAIN, "state");
    terminal
        .enter("$data\t.host\t", "db1")
        .enter("(upp\t $database.hostname)", "DB1")
        .enter("<[% data\t.po\t %]>", "<5432>");
    terminal.enter(":lo\t overr\t", "").enter(":sh\t database.p\t", "6543").leave();
}

#[test]
fn an_open_form_or_block_goes_on_to_the_next_line() {
    let folder = config();
    let mut terminal = Terminal::start(&folder, PLAIN, "state");
    terminal.enter("(+ 1000\r234)", "1234").enter("[% if true %]\r[% upper yes %]![% end %]", "YES!");
    terminal.enter("\u{1b}[200~(defn f (x) (* $x 2))\r(f 4321)\u{1b}[201~", "8642").leave();
}

#[test]
fn ctrl_c_drops_the_line_or_stops_endless_work_and_keeps_the_state() {
    let folder = config();
    let mut terminal = Terminal::start(&folder, &format!("{PLAIN} --limit steps=1000000000000000"), "state");
    terminal
        .enter("(insert kept 4711)", "kept: 4711")
        .keys("(insert kept 0")
        .expect("kept 0")
        .keys("\u{3}")
        .expect("\n")
        .expect(PROMPT);
    terminal.enter("(defn f (n) (if (= $n 0) 0 (+ (f (- $n 1)) (f (- $n 1)))))", "defined f");
    // What the first line prints shows that the terminal has left raw mode, where Ctrl-C is only a key.
    terminal.keys("\u{1b}[200~(upper started)\r(do (insert kept 0) (f 99))\u{1b}[201~\r").expect("STARTED");
    terminal.keys("\u{3}").expect("interrupted").expect(PROMPT).enter("$kept", "4711").leave();
}

#[test]
fn history_lasts_across_runs() {
    let folder = config();
    Terminal::start(&folder, PLAIN, "state").enter("(* 1111 3)", "3333").leave();
    assert!(folder.read("state/hashlisp/history").contains("(* 1111 3)"));
    Terminal::start(&folder, PLAIN, "state").enter("\u{1b}[A", "3333").leave();
}

#[test]
fn a_state_folder_that_cannot_be_made_is_no_error() {
    Terminal::start(&config(), PLAIN, "c.yaml/state").enter("(+ 20 22)", "42").leave();
}

#[test]
fn a_bare_command_opens_it_with_colours_hints_and_matching_brackets() {
    let folder = config();
    let mut terminal = Terminal::start(&folder, "", "state");
    terminal.keys("(range ").expect("range FROM TO [STEP]").keys("7 7)").expect("\u{1b}[1m\u{1b}[7m(");
    terminal.keys("\r").expect("- \u{1b}[33m7").expect(PROMPT).leave();
}

#[test]
fn a_long_build_says_what_it_is_at() {
    let folder = Folder::with(&[("hashlisp.yaml", "targets: {slow: {files: pipe}}")]);
    folder.sh("mkfifo pipe").success();
    let mut command = folder.hashlisp("build");
    command.env("TERM", "xterm");
    let mut terminal = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
    terminal.exp_string("building slow (1 of 1)").unwrap();
    folder.write("pipe", "done: true");
    terminal.exp_string("done: true").unwrap();
}
