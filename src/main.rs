fn main() -> std::process::ExitCode {
    scanpress::run(std::env::args_os())
}
