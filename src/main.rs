//! The `lslr` program.

#[cfg(feature = "count-allocations")]
#[global_allocator]
static ALLOCATOR: &stats_alloc::StatsAlloc<std::alloc::System> = &stats_alloc::INSTRUMENTED_SYSTEM;

fn main() -> std::process::ExitCode {
    let status = lslr::run_command_line();
    #[cfg(feature = "count-allocations")]
    eprintln!("heap allocations: {}", ALLOCATOR.stats().allocations + ALLOCATOR.stats().reallocations);
    status
}
