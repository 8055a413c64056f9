//! `wimg completions` and `wimg man`, both made from the arguments' own description.

use std::io;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Cli;
use super::files::{Context, Result};
use super::report;

pub fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "wimg", &mut script);
    report::to_stdout(String::from_utf8_lossy(&script))
}

pub fn page() -> Result<()> {
    report::to_stdout(render().about("the manual page")?)
}

/// One page, with a section for each command.
fn render() -> io::Result<String> {
    let mut wimg = Cli::command().disable_help_subcommand(true);
    wimg.build();
    let man = Man::new(wimg.clone());
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    let mut text = String::from_utf8_lossy(&page).into_owned() + &examples(&wimg);
    for command in wimg.get_subcommands().filter(|command| !command.is_hide_set()) {
        let man = Man::new(command.clone());
        let mut section = Vec::new();
        man.render_synopsis_section(&mut section)?;
        man.render_description_section(&mut section)?;
        man.render_options_section(&mut section)?;
        text += &format!(".SH \"WIMG {}\"\n", command.get_name().to_uppercase());
        text += &(String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ") + &examples(command));
    }
    Ok(text)
}

fn examples(command: &clap::Command) -> String {
    let verbatim = |help: String| format!(".PP\n.nf\n{}\n.fi\n", help.replace('\\', "\\e").replace('-', "\\-"));
    command.get_after_help().map(|help| verbatim(help.to_string())).unwrap_or_default()
}
