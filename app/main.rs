fn main() -> std::process::ExitCode {
    sightline_editor::cli::main()
}
