use crate::Sandbox;

#[test]
fn a_stream_is_written_to_and_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.project(".");
    sandbox.mif("run -- sh get.sh", 0);
    sandbox.write("cache/https/repo.example/a.txt", "a");
    std::os::unix::fs::symlink("/dev/stdout", sandbox.path("link")).unwrap();
    for command in [
        "sbom -o",
        "run -j",
        "import lock.nix -o",
        "codegen --cache cache -o",
    ] {
        sandbox.mif(&format!("{command} plain"), 0);
        let plain = sandbox.read("plain");
        std::fs::remove_file(sandbox.path("plain")).unwrap();
        for name in ["-", "/dev/stdout", "/dev/fd/1", "link"] {
            sandbox.shell(
                &format!("{{ echo a; mif {command} {name}; echo b; }} > log"),
                0,
            );
            assert_eq!(
                sandbox.read("log"),
                format!("a\n{plain}b\n"),
                "{command} {name}"
            );
        }
        sandbox.shell(&format!("echo a > log; mif {command} /dev/fd/5 5>> log"), 0);
        assert_eq!(sandbox.read("log"), format!("a\n{plain}"));
        let piped = format!("rm -f pipe; mkfifo pipe; mif {command} pipe & cat pipe");
        assert_eq!(sandbox.shell(&piped, 0).stdout, plain);
    }
    assert_eq!(
        sandbox.mif("run -o - -- sh get.sh", 0).stdout,
        sandbox.read("lock.nix")
    );
    assert!(!sandbox.path("-").exists());
}
