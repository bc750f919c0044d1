//! `geomc cache` and `geomc clean`.

use std::env;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use geomc::{Diagnostic, Request};
use indicatif::HumanBytes;
use serde_json::json;

use super::{command_error, current_folder};

const LIMIT_VARIABLE: &str = "GEOMC_CACHE_LIMIT";

#[derive(Args)]
pub struct Cache {
    action: Action,

    /// The cache to look at, which needs no project [default: .geomc/ beside the manifest]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,

    #[command(flatten)]
    limit: CacheLimit,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Action {
    /// Say how much it holds
    Stats,
    /// Read all of it, and remove what is damaged
    Verify,
    /// Remove the results used longest ago, down to the limit
    Gc,
}

#[derive(Args)]
pub struct Clean {
    /// Remove outputs from DIR [default: out/ beside the manifest]
    #[arg(long, value_name = "DIR")]
    out_dir: Option<PathBuf>,

    /// Empty the cache in DIR [default: .geomc/ beside the manifest]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
}

#[derive(Args)]
pub struct CacheLimit {
    /// Keep the cache below SIZE, such as 500M [default: $GEOMC_CACHE_LIMIT, or 4G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    cache_limit: Option<u64>,
}

impl Cache {
    /// Gives the text for standard output.
    pub fn run(&self, as_json: bool) -> Result<String, Vec<Diagnostic>> {
        let here = current_folder()?;
        let mut request = match &self.cache_dir {
            Some(folder) => {
                let mut request = Request::new(PathBuf::new());
                request.cache_dir = Some(here.join(folder));
                request
            }
            None => Request::for_project_at(&here).map_err(|command_error| vec![*command_error])?,
        };
        self.limit.apply_to(&mut request)?;
        let stats = match self.action {
            Action::Stats => request.cache_stats(),
            Action::Verify => request.verify_cache(),
            Action::Gc => request.shrink_cache(),
        };
        let stats = stats.map_err(|command_error| vec![*command_error])?;
        if as_json {
            let mut json = json!(stats);
            json["limit"] = request.cache_limit.into();
            return Ok(format!("{json:#}\n"));
        }
        let (size, limit) = (HumanBytes(stats.bytes), HumanBytes(request.cache_limit));
        let mut text = format!(
            "entries  {}\npacks    {}\nsize     {size} of {limit}\n",
            stats.entries, stats.packs
        );
        if self.action != Action::Stats {
            let why = if self.action == Action::Verify {
                "damaged"
            } else {
                "over the limit"
            };
            text += &format!(
                "removed  {} {why} ({})\n",
                stats.removed,
                HumanBytes(stats.removed_bytes)
            );
        }
        Ok(text)
    }
}

impl Clean {
    /// Gives the text for standard output.
    pub fn run(&self, as_json: bool) -> Result<String, Vec<Diagnostic>> {
        let here = current_folder()?;
        let mut request =
            Request::for_project_at(&here).map_err(|command_error| vec![*command_error])?;
        if let Some(folder) = &self.out_dir {
            request.out_dir = here.join(folder);
        }
        if let Some(folder) = &self.cache_dir {
            request.cache_dir = Some(here.join(folder));
        }
        let removed = request
            .clean()
            .map_err(|command_error| vec![*command_error])?;
        let names = removed
            .iter()
            .map(|path| path.strip_prefix(&here).unwrap_or(path).to_string_lossy());
        Ok(if as_json {
            format!("{:#}\n", json!({"removed": names.collect::<Vec<_>>()}))
        } else {
            names.map(|name| format!("removed {name}\n")).collect()
        })
    }
}

impl CacheLimit {
    pub fn apply_to(&self, request: &mut Request) -> Result<(), Vec<Diagnostic>> {
        if let Some(limit) = self.cache_limit {
            request.cache_limit = limit;
        } else if let Some(text) = env::var_os(LIMIT_VARIABLE).filter(|text| !text.is_empty()) {
            request.cache_limit = size(&text.to_string_lossy())
                .map_err(|cause| command_error(format!("{LIMIT_VARIABLE}: {cause}")))?;
        }
        Ok(())
    }
}

fn size(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(1),
        "M" | "MB" | "MIB" => Some(2),
        "G" | "GB" | "GIB" => Some(3),
        "T" | "TB" | "TIB" => Some(4),
        _ => None,
    };
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => Ok((number * 1024f64.powi(power)) as u64),
        _ => Err("expected a size, such as 500M or 2G"),
    }
}
