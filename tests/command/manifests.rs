//! The chart and the overlays in `examples/`, alone and beside the tools that they stand in for.

use serde_json::{Value as Json, json};

use crate::support::{Folder, Outcome, project};

const CHART: &str = "cd examples/chart; hashlisp templates/*.yaml --documents-by kind,metadata.name --lib helpers.lisp \
                     --vars values.yaml";

/// Helm and Kustomize each have an order of their own.
fn manifests(yaml: Outcome) -> Vec<Json> {
    let mut all: Vec<Json> = serde_saphyr::from_multiple(&yaml.success()).unwrap();
    all.sort_by_key(|manifest| format!("{} {}", manifest["kind"], manifest["metadata"]["name"]));
    all
}

#[test]
fn the_checksum_changes_with_the_config_map_and_with_nothing_else() {
    let folder = Folder::with_examples();
    let parts = |options: &str| {
        let manifests = manifests(folder.sh(&format!("{CHART} {options}")));
        let of_kind = |kind: &str| manifests.iter().find(|manifest| manifest["kind"] == kind).unwrap();
        [
            of_kind("ConfigMap")["data"].clone(),
            of_kind("Deployment")["spec"]["template"]["metadata"]["annotations"].clone(),
        ]
    };
    let ([data, checksum], [new_data, new_checksum]) = (parts(""), parts("--var settings.cache=no"));
    assert!(data != new_data && checksum != new_checksum);
    assert_eq!(parts("--var replicas=9"), [data, checksum]);
}

#[test]
#[ignore = "needs helm"]
fn the_chart_gives_what_helm_gives() {
    let folder = Folder::with_examples();
    let odd = json!({
        "nameOverride": format!("{}-cut", "x".repeat(62)), "kubeVersion": "v1.20.15", "image": {"tag": "nightly"},
        "database": {"password": "pä$$ \"word\""}, "extraObjects": [{"kind": "Namespace", "metadata": {"name": "shop"}}],
    });
    folder.write("examples/chart/odd.yaml", odd.to_string());
    folder.write("examples/chart/bare.yaml", "jobs: []");
    for (file, count) in [("values.yaml", 6), ("production.yaml", 6), ("odd.yaml", 7), ("bare.yaml", 4)] {
        let ours = manifests(folder.sh(&format!("{CHART} --vars {file}")));
        let mut helm = folder.command("helm");
        helm.args(["template", "release"]).arg(project("tests/oracles/helm"));
        helm.args(["values.yaml", file].map(|file| format!("--values=examples/chart/{file}")));
        assert_eq!((ours.len(), &ours), (count, &manifests(Outcome::of(&mut helm, ""))), "{file}");
    }
}

#[test]
#[ignore = "needs kubectl"]
fn the_overlays_give_what_kustomize_gives() {
    let folder = Folder::with_examples();
    for overlays in [&["production.yaml"][..], &["production.yaml", "canary.yaml"]] {
        let patches: Vec<_> = overlays.iter().map(|path| json!({"path": path})).collect();
        let kustomization = json!({"namespace": "shop", "resources": ["base.yaml"], "patches": patches});
        folder.write("examples/overlays/kustomization.yaml", kustomization.to_string());
        let options = format!("--kubernetes --patch {} --set metadata.namespace=shop", overlays.join(" --patch "));
        let ours = folder.sh(&format!("cd examples/overlays; hashlisp base.yaml {options} --strict"));
        assert_eq!(manifests(ours), manifests(folder.sh("kubectl kustomize examples/overlays")));
    }
}

#[test]
#[ignore = "needs kubectl, and Python with PyYAML"]
fn random_patches_give_what_kustomize_gives() {
    let mut oracle = Folder::with(&[]).command("python3");
    let said = Outcome::of(oracle.arg(project("tests/oracles/kustomize.py")).current_dir(project("")), "");
    assert_eq!(said.stdout, "60 of 60 agree\n", "{}", said.stderr);
}
