//! The `carom` command.

fn main() -> std::process::ExitCode {
    carom::command::main(std::env::args_os()).into()
}
