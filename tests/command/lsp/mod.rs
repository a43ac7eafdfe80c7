//! The language server, through its protocol.

mod answers;
mod client;
mod diagnostics;
mod hardiness;
mod neovim;
mod project;
mod typing;

const PROJECT: &str = "\
targets:
  dev: {files: [base.yaml], set: {stage: dev}}
  prod: {files: [base.yaml, prod.yaml]}
  nginx: {render: site.tt, files: [base.yaml, prod.yaml], each: {site: sites}, output: '`[% site.name %].conf'}
";

const BASE: &str = "\
'[% include %]': helpers.lisp
stage: '[% required stage %]'
port: 80
host: '[% stage %].example.com'
url: http://[% host %]:[% port %]
sites: [{name: www}, {name: api}]
loud: '[% shout $stage %]'
";

const FILES: [(&str, &str); 5] = [
    ("hashlisp.yaml", PROJECT),
    ("base.yaml", BASE),
    ("prod.yaml", "stage: prod\nport: 443\nloud: PROD\n"),
    ("helpers.lisp", "(defn shout (text) (upper $text))\n"),
    ("site.tt", "listen [% port %];\n[% foreach n (range 1 5) %]\nname [% site.name %][% n %];\n[% end %]\n"),
];
