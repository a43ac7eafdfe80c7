//! Runs leave nothing behind. This is a program of its own, so that no other test allocates meanwhile.

use std::alloc::System;

use hashlisp::{Context, Expander, Input};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn bytes_in_use() -> usize {
    let stats = ALLOCATOR.stats();
    stats.bytes_allocated - stats.bytes_deallocated
}

#[test]
fn ten_thousand_runs_with_closures_and_cycles_leave_memory_flat() {
    let mut expander = Expander::new();
    expander.generator("add", |cx: &mut Context, key: &str| {
        Ok(cx.insert(key, "text that is too long to be stored inline")?)
    });
    let sound = "'[% private %]': {f: '[% let (m $.) (fn (x) (length (keys $m))) %]'}\n\
                 '[% foreach i (list 1 2) %]': {'m[% i %]': {n: '[% ($f $loop) %]'}}\ng: '[% add k %]'";
    let cyclic = "a: '[% b %]'\nb: {c: '[% a.c %]', d: '[% $.b %]'}";
    let run = || {
        assert_eq!(expander.load([Input::text("c.yaml", sound)]).unwrap().value()["m2"]["n"].as_i64(), Some(3));
        assert_eq!(expander.load([Input::text("c.yaml", cyclic)]).unwrap_err().kind(), hashlisp::ErrorKind::Cycle);
    };
    // The test runner's own thread is still settling during the first runs.
    (0..100).for_each(|_| run());
    let before = bytes_in_use();
    (0..5_000).for_each(|_| run());
    assert!(bytes_in_use() < before + 5_000, "{} bytes more are in use", bytes_in_use() - before);
}
