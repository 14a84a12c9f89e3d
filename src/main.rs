//! The `gridloc` command line.

mod cli;
mod report;

fn main() -> std::process::ExitCode {
    // Without a desktop session, as on a cluster node, Mesa's device-selection layer prints false
    // "error:" lines whenever adapters are listed. gridloc ranks the adapters itself.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        #[allow(unsafe_code)]
        // SAFETY: no other thread exists yet, so nothing reads the environment meanwhile.
        unsafe {
            std::env::set_var("NODEVICE_SELECT", "1");
        }
    }
    cli::main(&cli::Invocation { launcher: Vec::new(), arguments: std::env::args_os().skip(1).collect() })
}
