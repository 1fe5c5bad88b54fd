use bishard::{DetectOptions, Graph, Method, Output, Runtime, RuntimeOptions};

use crate::support::Folder;

#[test]
fn any_flipped_bit_or_truncation_is_named_and_never_used() {
    let runtime = Runtime::new(&RuntimeOptions::default()).unwrap();
    for codec in ["packed", "zstd"] {
        let folder = Folder::with("edges", "a\tx\t1\na\ty\t2\nb\ty\t7\nc\tz\t1\n");
        folder.ok(&format!("ingest edges -o store --weight-column 3 --shard-size 8 --codec {codec}"));
        let open = || Graph::open(folder.path("store"));
        let detect = || {
            let graph = open()?;
            let mut options = DetectOptions::default();
            options.method = Method::Brim;
            graph.detect(&options, &runtime)?.write(Output::create("/dev/null")?, &runtime)
        };
        detect().unwrap();
        for (name, whole) in folder.files("store") {
            let path = format!("store/{name}");
            let flipped =
                (0..whole.len()).map(|at| [&whole[..at], &[whole[at] ^ 1 << (at % 8)], &whole[at + 1..]].concat());
            for damaged in flipped.chain((0..whole.len()).map(|length| whole[..length].to_vec())) {
                folder.write(&path, damaged);
                for outcome in [open().and_then(|graph| graph.verify(&runtime)), detect()] {
                    let message = outcome.unwrap_err().to_string();
                    assert!(message.contains(&name), "{name}: {message}");
                }
            }
            std::fs::remove_file(folder.path(&path)).unwrap();
            folder.fails("detect store", 1, &[&name]);
            folder.write(&path, whole);
        }
    }
}
