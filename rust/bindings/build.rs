//! Copies `scenarios/` to where maturin picks it up for the wheel.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let source = Path::new("../../scenarios");
    println!("cargo::rerun-if-changed={}", source.display());
    let target = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("scenarios");
    if target.exists() {
        fs::remove_dir_all(&target)?;
    }
    fs::create_dir_all(&target)?;
    for entry in fs::read_dir(source)? {
        let entry = entry?;
        let name = entry.path();
        if name.extension().is_some_and(|ending| ending == "yaml" || ending == "csv") {
            fs::copy(name, target.join(entry.file_name()))?;
        }
    }
    Ok(())
}
