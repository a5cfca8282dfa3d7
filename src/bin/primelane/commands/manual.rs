//! `primelane completions` and `primelane man`.

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::Cli;
use crate::output::print;

pub fn print_completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "primelane", &mut script);
    print(&script)
}

/// One page, with a section for each subcommand.
pub fn print_page() -> Result<()> {
    let command = Cli::command();
    let (whole, mut page) = (Man::new(command.clone()), Vec::new());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_options_section(&mut page)?;
    whole.render_extra_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let name = format!("primelane {}", subcommand.get_name());
        page.extend(format!(".SH \"{}\"\n", name.to_uppercase()).bytes());
        let (part, mut text) = (Man::new(subcommand.clone().bin_name(name)), Vec::new());
        part.render_description_section(&mut text)?;
        part.render_synopsis_section(&mut text)?;
        part.render_options_section(&mut text)?;
        part.render_extra_section(&mut text)?;
        page.extend(String::from_utf8(text)?.replace("\n.SH ", "\n.SS ").bytes());
    }
    print(tidy(&String::from_utf8(page)?).as_bytes())
}

/// Keeps one copy of the preamble that each part brings, and the examples' line breaks.
fn tidy(page: &str) -> String {
    let preamble = page.split(".TH").next().unwrap_or_default();
    let body = page.replace(preamble, "").replace(".SS DESCRIPTION\n", "");
    let examples = body.replace(" EXTRA\nExamples:\n", " EXAMPLES\n.nf\n");
    format!("{preamble}{}", examples.replace("\n.SH ", "\n.fi\n.SH "))
}
