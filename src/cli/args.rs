//! The command line.

use std::path::PathBuf;

use crate::{Delimiters, Encoding, ErrorKind, Format, Limit};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

use crate::layer::split_assignment;
use crate::project::Exclusion;

/// Expands the [% forms %] in the strings of JSON, YAML and TOML configs.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
#[command(
    after_help = "Exit status: 0; 1 for a fault in the input, a failed --check or a finding of lint; 2 for wrong usage."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) expand: ExpandArgs,
    /// Run as if started in this folder
    #[arg(short = 'C', long, global = true, value_name = "DIR")]
    pub(crate) directory: Option<PathBuf>,
    /// Say nothing of what is written; errors and warnings remain
    #[arg(short, long, global = true, help_heading = "Messages")]
    pub(crate) quiet: bool,
    /// How errors and warnings are printed
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human", help_heading = "Messages")]
    pub(crate) error_format: ErrorFormat,
    /// When to use colour; auto respects NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", help_heading = "Messages")]
    #[allow(clippy::doc_markdown, reason = "this is help text")]
    pub(crate) color: ColorChoice,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum ErrorFormat {
    Human,
    Json,
    Github,
}

// Building the options of every command would be a third of a small run.
#[derive(Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Make the targets of the project file, hashlisp.yaml
    Build(BuildArgs),
    /// Render a text file or a folder against the config
    Render(RenderArgs),
    /// Evaluate one string, such as '[% range 1 3 %]'
    Eval(EvalArgs),
    /// Say why a value is what it is
    Explain(ExplainArgs),
    /// Say what differs between two targets or files, or since a git revision, and why
    Diff(DiffArgs),
    /// Find what is unused, has no effect, or repeats what lies beneath
    Lint(LintArgs),
    /// Explore a config line by line
    Repl(ReplArgs),
    /// Serve an editor, by the Language Server Protocol
    Lsp(LspArgs),
    /// List the functions, or describe one
    Functions {
        /// The function to describe
        #[arg(allow_hyphen_values = true)]
        name: Option<String>,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
    /// Print this help, or that of a command or function
    Help {
        /// The command or function
        #[arg(allow_hyphen_values = true)]
        name: Option<String>,
    },
}

#[derive(Args)]
pub(crate) struct BuildArgs {
    /// The targets to make, by name or by a pattern such as 'prod-*' [default: all]
    #[arg(value_name = "TARGET")]
    pub(crate) targets: Vec<String>,
    /// Make nothing: print the names of those targets
    #[arg(long, conflicts_with_all = ["check", "watch", "depfile"])]
    pub(crate) list: bool,
    /// The format of that list [default: raw, one name on each line]
    #[arg(long, value_name = "FORMAT", requires = "list", ignore_case = true, value_parser = formats(&["raw", "json", "yaml"]))]
    pub(crate) to: Option<Format>,
    /// Write nothing: print a diff and fail if an output is out of date
    #[arg(long)]
    pub(crate) check: bool,
    /// Build again whenever a file that was read changes
    #[arg(long)]
    pub(crate) watch: bool,
    /// List every file that was read, for Make and Ninja
    #[arg(long, value_name = "FILE")]
    pub(crate) depfile: Option<PathBuf>,
    /// The target that the depfile names, such as a stamp file [default: the outputs]
    #[arg(long, value_name = "FILE", requires = "depfile")]
    pub(crate) depfile_target: Option<PathBuf>,
    /// How many targets to work on at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = |text: &str| text.parse::<std::num::NonZeroUsize>().map_err(|_| "expected 1 or more"))]
    pub(crate) jobs: Option<std::num::NonZeroUsize>,
    /// Let targets write under this folder too
    #[arg(long, value_name = "DIR")]
    pub(crate) allow_write: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) settings: SettingArgs,
    #[command(flatten)]
    pub(crate) grants: GrantArgs,
    #[command(flatten)]
    pub(crate) messages: MessageArgs,
}

#[derive(Args)]
pub(crate) struct LspArgs {
    /// Talk over standard input and output, as it does anyway
    #[arg(long)]
    pub(crate) stdio: bool,
    /// Accepted from the editors that give it; the server ends when its input does
    #[arg(long = "clientProcessId", value_name = "PID")]
    pub(crate) client_process_id: Option<u32>,
    #[command(flatten)]
    pub(crate) grants: GrantArgs,
    #[command(flatten)]
    pub(crate) messages: MessageArgs,
}

#[derive(Args)]
pub(crate) struct TargetChoice {
    /// Start from the inputs of this target of the project file
    #[arg(long, value_name = "NAME")]
    pub(crate) target: Option<String>,
}

#[derive(Args)]
pub(crate) struct ExpandArgs {
    /// Print one value, and expand only what it needs
    #[arg(long, value_name = "PATH", allow_negative_numbers = true)]
    pub(crate) get: Option<String>,
    /// The output's format [default: by the name of -o, else that of the first file]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = formats(WRITTEN))]
    pub(crate) to: Option<Format>,
    #[command(flatten)]
    pub(crate) data: DataArgs,
    /// Print this target of the project file, in place of writing its outputs
    #[arg(long, value_name = "NAME")]
    pub(crate) target: Option<String>,
    #[command(flatten)]
    pub(crate) input: InputArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
}

#[derive(Args)]
pub(crate) struct EvalArgs {
    /// A string with forms in it, delimiters and all
    #[arg(allow_negative_numbers = true)]
    pub(crate) form: String,
    /// The output's format [default: raw for a scalar]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = formats(WRITTEN))]
    pub(crate) to: Option<Format>,
    #[command(flatten)]
    pub(crate) data: DataArgs,
    #[command(flatten)]
    pub(crate) choice: TargetChoice,
    #[command(flatten)]
    pub(crate) input: InputArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
}

#[derive(Args)]
pub(crate) struct DataArgs {
    /// Write the keys of every map in natural order: m2 before m10
    #[arg(long, help_heading = "Output")]
    pub(crate) sort_keys: bool,
    /// A text template to put before each output, as a comment
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(crate) header: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct RenderArgs {
    /// A text file, - for standard input, or a folder whose *.tt files are rendered
    pub(crate) template: PathBuf,
    #[command(flatten)]
    pub(crate) options: TemplateArgs,
    #[command(flatten)]
    pub(crate) input: InputArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
}

#[derive(Args)]
pub(crate) struct TemplateArgs {
    /// A text template to put before each output; its definitions hold in the body
    #[arg(long, value_name = "FILE")]
    pub(crate) header: Option<PathBuf>,
    /// A text template to put after each output
    #[arg(long, value_name = "FILE")]
    pub(crate) footer: Option<PathBuf>,
    /// A folder whose files replace those of the same name in the template folder
    #[arg(long, value_name = "DIR")]
    pub(crate) overlay: Vec<PathBuf>,
    /// Leave out the files and folders of a template folder that match, such as '*.bak'
    #[arg(long, value_name = "GLOB")]
    pub(crate) exclude: Vec<Exclusion>,
    /// Let a template folder replace files that exist and differ
    #[arg(long)]
    pub(crate) force: bool,
}

#[derive(Args)]
pub(crate) struct ExplainArgs {
    /// The key to explain, such as db.url
    pub(crate) path: String,
    /// Print data for tools
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = formats(&["json", "yaml"]))]
    pub(crate) to: Option<Format>,
    #[command(flatten)]
    pub(crate) choice: TargetChoice,
    #[command(flatten)]
    pub(crate) input: InputArgs,
}

#[derive(Args)]
#[command(mut_arg("files", |files| files.value_name("NAME").help("Two targets or files; with --since, targets [default: all] or the files of one config")))]
pub(crate) struct DiffArgs {
    /// Compare this git revision with the working tree
    #[arg(long, value_name = "REV")]
    pub(crate) since: Option<String>,
    /// Show every change, in place of counting like ones
    #[arg(long)]
    pub(crate) all: bool,
    /// A report for people, for a pull request, or for tools
    #[arg(long, value_name = "FORMAT", ignore_case = true, default_value = "text")]
    pub(crate) to: Report,
    /// Fail if there is any change
    #[arg(long)]
    pub(crate) check: bool,
    #[command(flatten)]
    pub(crate) input: InputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Report {
    Text,
    Markdown,
    Json,
}

#[derive(Args)]
#[command(mut_arg("files", |files| files.help("The layers of one config [default: all targets of the project]")))]
pub(crate) struct LintArgs {
    #[command(flatten)]
    pub(crate) input: InputArgs,
}

#[derive(Args)]
#[command(mut_arg("files", |files| files.help("The layers, lowest first")))]
pub(crate) struct ReplArgs {
    #[command(flatten)]
    pub(crate) choice: TargetChoice,
    #[command(flatten)]
    pub(crate) input: InputArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct InputArgs {
    /// The layers, lowest first; - is standard input
    #[arg(value_name = "FILE", help_heading = None)]
    pub(crate) files: Vec<PathBuf>,
    /// A strategic-merge patch, as for Kustomize; it lies over the files, and beneath the settings
    #[arg(long, value_name = "FILE")]
    pub(crate) patch: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) settings: SettingArgs,
    /// Make one stream of all files, in which documents that agree on these paths are layers
    #[arg(long, value_name = "PATH,…", value_delimiter = ',', value_parser = trimmed)]
    pub(crate) documents_by: Vec<String>,
    /// Merge layered lists of maps item by item, on the first of these keys that fits: name, env:name or port+protocol
    #[arg(long, value_name = "KEY,…", value_delimiter = ',', value_parser = trimmed)]
    pub(crate) lists_by: Vec<String>,
    /// Match documents by group, kind, name and namespace, and merge lists by Kubernetes' own keys
    #[arg(long)]
    pub(crate) kubernetes: bool,
    /// Keep only the documents whose names match, such as 'Service/*'
    #[arg(long, value_name = "PATTERN", value_parser = trimmed)]
    pub(crate) only: Vec<String>,
    /// Give one result for each item of the list or map at PATH; again for a grid
    #[arg(long, value_name = "NAME=PATH")]
    pub(crate) each: Vec<Assignment>,
    /// A .lisp file of definitions
    #[arg(long, value_name = "FILE")]
    pub(crate) lib: Vec<PathBuf>,
    /// Add a folder to the search path; the first that has a file wins
    #[arg(short = 'I', long, value_name = "DIR")]
    pub(crate) search_path: Vec<PathBuf>,
    /// The format of standard input and of unknown extensions [default: yaml]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = formats(&["json", "yaml", "toml", "ini", "env", "dotenv", "properties"]))]
    pub(crate) from: Option<Format>,
    /// The encoding of files that are neither UTF-8 nor UTF-16
    #[arg(long, value_name = "NAME")]
    pub(crate) encoding: Option<Encoding>,
    /// Another pair than '[% %]'
    #[arg(long, value_name = "'OPEN CLOSE'", allow_hyphen_values = true)]
    pub(crate) delimiters: Option<Delimiters>,
    #[command(flatten)]
    pub(crate) grants: GrantArgs,
    #[command(flatten)]
    pub(crate) messages: MessageArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct SettingArgs {
    /// Set a key on top: a YAML scalar or flow value, or a string with forms
    #[arg(long, value_name = "PATH=VALUE")]
    pub(crate) set: Vec<Assignment>,
    /// Set a key on top to text that is never typed or expanded
    #[arg(long, value_name = "PATH=TEXT")]
    pub(crate) set_text: Vec<Assignment>,
    /// Set keys on top from the environment variables with this prefix; __ descends
    #[arg(long, value_name = "PREFIX", value_parser = trimmed)]
    pub(crate) set_env: Vec<String>,
    /// An outer variable: visible to forms, but not output
    #[arg(long, value_name = "NAME=VALUE")]
    pub(crate) var: Vec<Assignment>,
    /// An outer variable that is never typed or expanded
    #[arg(long, value_name = "NAME=TEXT")]
    pub(crate) var_text: Vec<Assignment>,
    /// A file of outer variables
    #[arg(long, value_name = "FILE")]
    pub(crate) vars: Vec<PathBuf>,
    /// As --vars, for data whose every value is a secret, such as <(sops -d secrets.yaml)
    #[arg(long, value_name = "FILE")]
    pub(crate) secrets: Vec<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Grants and limits")]
pub(crate) struct GrantArgs {
    /// Forbid forms to read the environment, and files outside --allow-read
    #[arg(long)]
    pub(crate) sandbox: bool,
    /// Let forms read files under this folder too
    #[arg(long, value_name = "DIR")]
    pub(crate) allow_read: Vec<PathBuf>,
    /// Change file-size, nesting, call-depth, items, steps, memory or output
    #[arg(long, value_name = "NAME=N")]
    pub(crate) limit: Vec<LimitSetting>,
}

#[derive(Args)]
#[command(next_help_heading = "Messages")]
pub(crate) struct MessageArgs {
    /// Make warnings errors, before anything is written
    #[arg(long)]
    pub(crate) strict: bool,
    /// Give no warning of this kind, such as bare-word
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    pub(crate) allow: Vec<ErrorKind>,
    /// Show secrets and values from the environment in messages, diffs, explain and the REPL
    #[arg(long)]
    pub(crate) reveal: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputArgs {
    /// Write this file, whole or not at all, and only if it differs; its name may hold forms
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Write YAML in one style and without comments, whatever the inputs look like
    #[arg(long)]
    pub(crate) plain: bool,
    /// Write nothing: only validate or, with -o, print a diff and fail if it is out of date
    #[arg(long)]
    pub(crate) check: bool,
    /// Check each document against this JSON Schema first; its name may hold forms, or end in #/POINTER
    #[arg(long, value_name = "FILE")]
    pub(crate) schema: Vec<PathBuf>,
    /// Check the outer variables against this JSON Schema first
    #[arg(long, value_name = "FILE")]
    pub(crate) vars_schema: Vec<PathBuf>,
    /// Find the schemas whose addresses start with URL in this folder
    #[arg(long, value_name = "URL=DIR")]
    pub(crate) schema_map: Vec<Assignment>,
    /// List every file that was read, for Make and Ninja
    #[arg(long, value_name = "FILE", requires = "output")]
    pub(crate) depfile: Option<PathBuf>,
    /// The target that the depfile names, such as a stamp file [default: the outputs]
    #[arg(long, value_name = "FILE", requires = "depfile")]
    pub(crate) depfile_target: Option<PathBuf>,
    /// Run again whenever a file that was read changes
    #[arg(long)]
    pub(crate) watch: bool,
}

pub(crate) const WRITTEN: &[&str] = &["json", "yaml", "toml", "ini", "env", "dotenv", "properties", "raw"];

fn formats(names: &'static [&'static str]) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Format>())
}

fn trimmed(name: &str) -> Result<String, &'static str> {
    Some(name.trim()).filter(|name| !name.is_empty()).map(str::to_owned).ok_or("a name cannot be empty")
}

/// `LEFT=RIGHT`.
#[derive(Clone)]
pub(crate) struct Assignment {
    pub(crate) left: String,
    pub(crate) right: String,
}

impl std::str::FromStr for Assignment {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (left, right) = split_assignment(text).ok_or("expected a name, `=` and a value")?;
        Ok(Self { left: left.to_owned(), right: right.to_owned() })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct LimitSetting {
    pub(crate) limit: Limit,
    pub(crate) value: u64,
}

impl std::str::FromStr for LimitSetting {
    type Err = Box<dyn std::error::Error + Send + Sync>;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let Assignment { left, right } = text.parse()?;
        Ok(Self {
            limit: left.parse()?,
            value: right.replace('_', "").parse().map_err(|_| "expected a whole number after `=`")?,
        })
    }
}
