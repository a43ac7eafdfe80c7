//! What writing does to permissions, owners and mounts, and what a signal leaves behind.

use std::process::Stdio;

use crate::support::{Folder, HASHLISP, eventually};

/// Runs a script in a folder with `c.yaml` and an old `o.yaml`.
fn sh(script: &str) -> crate::support::Outcome {
    Folder::with(&[("c.yaml", "a: 1\n"), ("o.yaml", "old, and longer than the new\n")]).sh(&format!("set -e; {script}"))
}

/// As `sh`, as root, with a function `guest` that runs the command as a user who has no rights of their own.
fn as_root(script: &str) -> crate::support::Outcome {
    let guest = "guest() { setpriv --reuid 12345 --regid 12345 --clear-groups ./hashlisp \"$@\"; }";
    let script = format!("set -e; chmod 755 .. .; chmod 644 c.yaml; cp '{HASHLISP}' .; {guest}; {script}");
    sh(&format!("[ $(id -u) = 0 ] || root=sudo; $root sh -c {}", shlex::try_quote(&script).unwrap()))
}

#[test]
fn a_template_folder_is_copied_as_cp_would() {
    let modes = "644:plain 666:open 600:private 4755:setuid 444:fixed";
    for umask in ["022", "077", "002"] {
        let script = format!(
            "mkdir -p t/closed t/fixed.d; touch t/closed/a t/fixed.d/a; for f in {modes}; do touch t/${{f#*:}}; chmod ${{f%:*}} t/${{f#*:}}; done
             chmod 700 t/closed; chmod 555 t/fixed.d; chmod 750 t; umask {umask}; cp -r t copy; hashlisp render t -o out
             for top in copy out; do (cd $top; find . -exec stat -c '%a %n' {{}} + | sort -k2 | tr '\\n' ' '; echo); done; chmod -R u+w ."
        );
        let listings = sh(&script).success();
        let (copied, rendered) = listings.trim().split_once('\n').unwrap();
        assert_eq!(copied.trim(), rendered, "{umask}");
    }
}

#[test]
fn check_says_when_only_the_mode_differs() {
    let outcome = sh(
        "umask 022; mkdir t; echo x > t/run; hashlisp render t -o out; chmod +x t/run; hashlisp render t -o out --check",
    );
    assert_eq!(
        (outcome.status, &*outcome.stdout),
        (Some(1), "out/run differs only in its mode, which is 644 and would be 755\n")
    );
}

#[test]
fn a_strict_run_leaves_a_hard_link_alone() {
    assert!(
        sh("ln o.yaml p; hashlisp c.yaml -o o.yaml --strict || cat o.yaml; ls -A")
            .success()
            .ends_with("new\nc.yaml\no.yaml\np\n")
    );
}

#[test]
#[ignore = "needs setfacl"]
fn a_replaced_file_keeps_its_acl_and_gains_none() {
    for setup in ["chmod 600 o.yaml; setfacl -m u:12345:rw o.yaml", "setfacl -dm u:12345:rw ."] {
        let script = format!(
            "{setup}; getfacl o.yaml > before; hashlisp c.yaml -o o.yaml; getfacl o.yaml | diff before -; cat o.yaml"
        );
        assert_eq!(sh(&script).success(), "a: 1\n");
    }
}

#[test]
#[ignore = "needs root, or sudo"]
fn a_file_keeps_its_owner_and_group_or_there_is_a_warning() {
    let run = "guest c.yaml -o o.yaml 2>&1; stat -c %u:%g o.yaml; cat o.yaml";
    assert_eq!(as_root(&format!("chmod 777 .; chown 12345:7 o.yaml; {run}")).success(), "12345:7\na: 1\n");
    assert_eq!(as_root(&format!("chmod 666 o.yaml; chown 0:0 . o.yaml; {run}; chmod 777 .")).success(), "0:0\na: 1\n");
    let printed = as_root(&format!("chmod 777 .; chown 0:7 o.yaml; chmod 644 o.yaml; {run}")).success();
    assert!(printed.starts_with("warning: `o.yaml` loses its group") && printed.ends_with("a: 1\n"), "{printed}");
}

#[test]
#[ignore = "needs root, or sudo"]
fn a_bind_mounted_file_is_written_in_place() {
    let inside = "mount --bind host o.yaml && ./hashlisp c.yaml -o o.yaml";
    assert_eq!(
        as_root(&format!("cp o.yaml host; unshare -m sh -c '{inside}'; cat host; ls -A | wc -l")).success(),
        "a: 1\n4\n"
    );
}

#[test]
fn a_signal_leaves_no_staged_file() {
    use std::os::unix::process::ExitStatusExt;
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let folder = Folder::with(&[("c.yaml", "l: '[% range 1 30000 %]'"), ("t.tt", "[% n %]"), ("out/kept", "")]);
        let mut command = folder.hashlisp("render t.tt c.yaml --each n=l -o 'out/[% n %]'");
        let mut child = command.stderr(Stdio::null()).spawn().unwrap();
        let names = || folder.path.join("out").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        eventually("a staged file", || names().nth(1).is_some());
        folder.sh(&format!("kill -{name} {}", child.id()));
        let status = child.wait().unwrap();
        // On a busy machine, it may have finished first.
        assert!(status.signal() == Some(number) || status.success(), "{status}");
        assert!(matches!(names().count(), 1 | 30001) && names().all(|name| !name.to_string_lossy().starts_with('.')));
    }
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_that_leaves_nothing() {
    let script = "echo \"l: '[% range 1 9000 %]'\" > c.yaml; (ulimit -f 1; hashlisp c.yaml -o o.yaml 2>&1) || echo $?; ls -A; cat o.yaml";
    let printed = sh(script).success();
    assert!(
        printed.contains("cannot write `o.yaml`")
            && printed.ends_with("1\nc.yaml\no.yaml\nold, and longer than the new\n"),
        "{printed}"
    );
}

#[test]
fn the_files_of_a_killed_run_are_cleared_by_the_next() {
    let files = [("c.yaml", "l: '[% range 1 30000 %]'"), ("t.tt", "[% n %]"), ("out/.hashlisp-config", "")];
    let folder = Folder::with(&files);
    let mut child = folder.hashlisp("render t.tt c.yaml --each n=l -o 'out/[% n %]'").spawn().unwrap();
    let hidden = || {
        let names = folder.path.join("out").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        names.filter(|name| name.to_string_lossy().starts_with('.')).count()
    };
    eventually("a staged file", || hidden() > 1);
    child.kill().and_then(|()| child.wait()).unwrap();
    folder.sh(
        "cd out; touch .hashlisp-0123abcd-1-recent; touch -d 2020-01-01 .hashlisp-0123abcd-1-oldone .hashlisp-config",
    );
    folder.run("c.yaml --get l.0 -o out/one").success();
    assert!(hidden() == 2 && folder.has("out/.hashlisp-config") && folder.has("out/.hashlisp-0123abcd-1-recent"));
}

#[test]
#[ignore = "needs root, or sudo"]
fn a_failed_write_in_place_says_what_has_changed() {
    let setup = "mkdir out; echo old | tee out/1 > out/9000; chmod 666 out/*; chmod 755 out; ulimit -f 1";
    let run = "guest eval '[% range 1 $n %]' --var 'ns=[1, 9000]' --each n=ns -o 'out/[% n %]' 2>&1 || cat out/*";
    let printed = as_root(&format!("{setup}; {run}")).success();
    assert!(printed.contains("only `out/1` has changed") && printed.ends_with("- 1\nold\n"), "{printed}");
}

#[test]
#[ignore = "needs root, or sudo"]
fn an_input_is_not_overwritten_under_another_name() {
    let mounted = "mkdir d; unshare -m sh -c 'mount --bind . d && ./hashlisp c.yaml --set a=2 -o d/c.yaml 2>&1'";
    let linked = "chmod 666 c.yaml; ln c.yaml link; guest c.yaml --set a=2 -o link 2>&1";
    for script in [mounted, linked] {
        let printed = as_root(&format!("{script} || cat c.yaml")).success();
        assert!(printed.contains("an input") && printed.ends_with("a: 1\n"), "{printed}");
    }
}
