//! The pages of the manual, in as much of Markdown as they use.

use std::fs;
use std::path::PathBuf;

use crate::support::{files_under, in_repository};

pub struct Page {
    pub path: PathBuf,
    pub parts: Vec<Part>,
}

/// Prose, or a fenced block.
pub struct Part {
    /// None for prose.
    pub language: Option<String>,
    pub text: String,
    /// `FILE:LINE`
    pub place: String,
}

impl Page {
    /// The README, and then the pages in `docs/`.
    pub fn all() -> Vec<Self> {
        let mut paths = files_under(&in_repository("docs"));
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
        paths.sort();
        [in_repository("README.md")]
            .into_iter()
            .chain(paths)
            .map(Self::read)
            .collect()
    }

    pub fn read(path: PathBuf) -> Self {
        let mut parts = vec![Part {
            language: None,
            text: String::new(),
            place: format!("{}:1", path.display()),
        }];
        for (line, number) in fs::read_to_string(&path).unwrap().lines().zip(1..) {
            let part = parts.last_mut().unwrap();
            match line.trim_start().strip_prefix("```") {
                Some(language) => {
                    let language = part.language.is_none().then(|| language.to_owned());
                    parts.push(Part {
                        language,
                        text: String::new(),
                        place: format!("{}:{number}", path.display()),
                    });
                }
                None => part.text.extend([line, "\n"]),
            }
        }
        Self { path, parts }
    }

    pub fn name(&self) -> &str {
        self.path.file_name().unwrap().to_str().unwrap()
    }

    pub fn prose(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(|part| part.language.is_none())
    }

    /// What may follow the `#` of a link to this page.
    pub fn anchors(&self) -> impl Iterator<Item = String> {
        let headings = self
            .prose()
            .flat_map(|part| part.text.lines())
            .filter(|line| line.starts_with('#'));
        headings.map(|heading| {
            let kept = heading.replace(
                |letter: char| !letter.is_alphanumeric() && !" -_".contains(letter),
                "",
            );
            kept.trim_start().replace(' ', "-").to_lowercase()
        })
    }
}

impl Part {
    /// Where its links and pictures lead.
    pub fn links(&self) -> impl Iterator<Item = &str> {
        self.text
            .split("](")
            .skip(1)
            .filter_map(|rest| Some(rest.split_once(')')?.0))
    }
}
