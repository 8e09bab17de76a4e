use crate::connection::Target;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_target: &Target, _arguments: &Arguments) -> anyhow::Result<()> {
    anyhow::bail!("not built")
}
