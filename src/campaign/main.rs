//! The soundness campaign; `scripts/campaign` runs it.

fn main() -> std::process::ExitCode {
    lslr::run_campaign()
}
