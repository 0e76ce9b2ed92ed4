fn main() -> std::process::ExitCode {
    mif::main()
}
