//! Lets the binary find a Z3 that is not the system's.

use std::env;
use std::path::Path;

fn main() {
    println!("cargo::rerun-if-env-changed=KEYLINT_RPATH");
    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    let provided = env::var("Z3_LIBRARY_PATH_OVERRIDE").ok().filter(|dir| Path::new(dir).is_dir());
    if let Some(directory) = env::var("KEYLINT_RPATH").ok().or(provided)
        && env::var_os("CARGO_CFG_UNIX").is_some()
    {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{directory}");
    }
}
