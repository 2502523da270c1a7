//! The release archive and the Python wheel. Both put Z3 in `lib/keylint`, beside `bin`.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{Run, fetch_python_package, workspace};
use crate::z3::{self, Z3};

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn run(z3: &Z3) -> Result<()> {
    ensure!(OS == "linux", "packages are built on Linux only; use `cargo install` on {OS}");
    let stage = workspace().join("target/dist");
    let output = workspace().join("dist");
    if stage.exists() {
        fs::remove_dir_all(&stage)?;
    }
    fs::create_dir_all(&output)?;
    z3.cargo("build --release --locked --package keylint")
        .env("KEYLINT_RPATH", "$ORIGIN/../lib/keylint")
        .run()?;

    let name = format!("keylint-{VERSION}-{ARCH}-{OS}");
    let archived = stage.join(&name);
    lay_out(z3, &archived.join("bin"), &archived, &archived)?;
    copy(&workspace().join("README.md"), &archived)?;
    let archive = output.join(format!("{name}.tar.gz"));
    Command::new("tar").arg("-czf").arg(&archive).arg("-C").arg(&stage).arg(&name).run()?;
    println!("{}", archive.display());
    wheel(z3, &stage.join("wheel"), &output)
}

fn wheel(z3: &Z3, root: &Path, output: &Path) -> Result<()> {
    let data = root.join(format!("keylint-{VERSION}.data"));
    let information = root.join(format!("keylint-{VERSION}.dist-info"));
    lay_out(z3, &data.join("scripts"), &data.join("data"), &information)?;
    let summary = "Proves things about the keys, keyrefs and uniques of an XML schema";
    fs::write(
        information.join("METADATA"),
        format!(
            "Metadata-Version: 2.1\nName: keylint\nVersion: {VERSION}\nSummary: {summary}\nLicense: MIT\n"
        ),
    )?;
    fs::write(
        information.join("WHEEL"),
        format!(
            "Wheel-Version: 1.0\nGenerator: xtask\nRoot-Is-Purelib: false\nTag: py3-none-linux_{ARCH}\n"
        ),
    )?;
    let packer = workspace().join("target/wheel-packer");
    fetch_python_package("wheel", &packer)?;
    let mut pack = Command::new("python3");
    pack.env("PYTHONPATH", packer).args(["-m", "wheel", "pack", "--dest-dir"]).args([output, root]);
    pack.run()
}

fn lay_out(z3: &Z3, binaries: &Path, prefix: &Path, licences: &Path) -> Result<()> {
    copy(&crate::built_binary(), binaries)?;
    let (soname, _patch) = z3::VERSION.rsplit_once('.').context("Z3's version has no patch")?;
    let directory = z3.directory.as_ref().context("a package needs a Z3 of its own")?;
    copy(&directory.join(format!("libz3.so.{soname}")), &prefix.join("lib/keylint"))?;

    copy(&workspace().join("LICENSE"), licences)?;
    let ours = fs::read_to_string(workspace().join("LICENSE"))?;
    let terms = ours.find("Permission is hereby").context("LICENSE is not the MIT licence")?;
    let notice = "This package includes Z3.\n\nCopyright (c) Microsoft Corporation\n\n";
    Ok(fs::write(licences.join("LICENSE-Z3"), [notice, &ours[terms..]].concat())?)
}

fn copy(file: &Path, directory: &Path) -> Result<()> {
    fs::create_dir_all(directory)?;
    let copied = fs::copy(file, directory.join(file.file_name().unwrap_or_default()));
    copied.map(drop).with_context(|| format!("cannot copy {}", file.display()))
}
