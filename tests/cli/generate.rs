use crate::support::Folder;

#[test]
fn a_graph_has_exactly_the_size_asked_for_on_any_threads() {
    let models = [
        ("forum --scale 0.04", [124_840, 8275, 658_400]),
        ("forum --scale 0.0001", [312, 20, 1646]),
        ("planted --red 70 --blue 900 --edges 4000 --groups 7", [70, 900, 4000]),
        ("planted --red 30 --blue 30 --edges 450 --groups 30 --mixing 0", [30, 30, 450]),
        ("ring --blocks 2", [4, 6, 14]),
    ];
    for (model, size) in models {
        let folder = Folder::with_generated(model);
        let info = folder.json("info graph");
        let text = folder.read("edges.tsv");
        assert_eq!(["red_nodes", "blue_nodes", "edges"].map(|key| info[key].as_u64().unwrap()), size, "{model}");
        assert_eq!(text.lines().count() as u64, size[2]);
        assert!(text == folder.ok(&format!("generate {model} -o - --threads 7")));
        assert!(model.starts_with("ring") || text != folder.ok(&format!("generate {model} -o - --seed 1")));
    }
}

#[test]
fn the_true_groups_score_as_their_model_says() {
    let modularity = |model| Folder::with_generated(model).figure("score graph edges.tsv.truth", "modularity");
    assert!((modularity("ring --blocks 16") - (6.0 / 7.0 - 1.0 / 16.0)).abs() < 1e-12);
    assert!((modularity("planted --groups 10 --mixing 0") - 0.9).abs() < 1e-4);
    assert!((modularity("planted --red 900 --blue 7000 --groups 7 --mixing 0") - 6.0 / 7.0).abs() < 1e-4);
    // One edge in twenty is a blue node's first, which stays inside its group.
    assert!((modularity("planted --groups 10 --mixing 0.5") - 0.9 * (1.0 - 0.5 * 0.95)).abs() < 0.01);
}
