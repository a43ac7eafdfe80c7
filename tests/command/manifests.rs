//! The chart and the overlays in `examples/`, alone and beside the tools that they stand in for.

use serde_json::{Value as Json, json};

use crate::support::{Folder, Outcome, project};

const CHART: &str = "cd examples/chart; hashlisp templates/*.yaml --documents-by kind,metadata.name --lib helpers.lisp \
                     --to json --vars values.yaml";

fn documents(stream: &str) -> Vec<Json> {
    serde_json::Deserializer::from_str(stream).into_iter().map(Result::unwrap).collect()
}

#[test]
fn the_checksum_changes_with_the_config_map_and_with_nothing_else() {
    let folder = Folder::with_examples();
    let parts = |options: &str| {
        let manifests = documents(&folder.sh(&format!("{CHART} {options}")).success());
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
#[ignore = "needs Python with helm-python-sdk"]
fn the_chart_gives_what_helm_gives() {
    let folder = Folder::with_examples();
    let odd = json!({
        "nameOverride": format!("{}-cut", "x".repeat(62)), "kubeVersion": "v1.20.15", "image": {"tag": "nightly"},
        "database": {"password": "pä$$ \"word\""}, "extraObjects": [{"kind": "Namespace", "metadata": {"name": "shop"}}],
    });
    folder.write("examples/chart/odd.yaml", odd.to_string());
    folder.write("examples/chart/bare.yaml", "jobs: []");
    for (file, count) in [("values.yaml", 6), ("production.yaml", 6), ("odd.yaml", 7), ("bare.yaml", 4)] {
        let ours = documents(&folder.sh(&format!("{CHART} --vars {file}")).success());
        let mut helm = folder.command("python3");
        helm.args(["tests/oracles/helm.py", "tests/oracles/helm"].map(project));
        helm.args(["values.yaml", file].map(|file| format!("examples/chart/{file}")));
        assert_eq!((ours.len(), &ours), (count, &documents(&Outcome::of(&mut helm, "").success())), "{file}");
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
        let theirs = folder.sh("kubectl kustomize examples/overlays").success();
        let mut theirs: Vec<Json> = theirs.split("---\n").map(|text| serde_saphyr::from_str(text).unwrap()).collect();
        theirs.sort_by_key(|manifest| manifest["kind"].to_string());
        let options =
            "--documents-by kind,metadata.name --lists-by mountPath,containerPort,name --set metadata.namespace=shop";
        let ours =
            folder.sh(&format!("cd examples/overlays; hashlisp base.yaml {} {options} --to json", overlays.join(" ")));
        assert_eq!(documents(&ours.success()), theirs);
    }
}
