//! The `pmsbridge` program.

fn main() -> std::process::ExitCode {
    pmsbridge::run()
}
