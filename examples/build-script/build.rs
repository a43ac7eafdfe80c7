//! Expands `config/app.yaml` into a constant.

use std::path::Path;

use hashlisp::Expander;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut expander = Expander::new();
    expander.allow_read("config").allow_env();
    let expansion = expander.config(["config/app.yaml"]).get("greeting")?;
    expansion.print_cargo_directives();

    let greeting: String = expansion.deserialize()?;
    let file = Path::new(&std::env::var("OUT_DIR")?).join("config.rs");
    Ok(std::fs::write(file, format!("const GREETING: &str = {greeting:?};\n"))?)
}
