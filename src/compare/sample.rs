//! Starts of a program, with real files, for the unit tests.

use std::io::{Cursor, Write};
use std::path::PathBuf;

use tempfile::TempDir;
use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipWriter};

use super::start::{Ended, Places, Start};
use crate::util::files;

pub type Files<'a> = &'a [(&'a str, &'a [u8])];

pub struct Side {
    pub start: Start,
    _folder: TempDir,
}

impl Side {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let place = |name| {
            files::create_dir(&folder.path().join(name)).unwrap();
            folder.path().join(name)
        };
        let places = Places {
            scratch: folder.path().to_owned(),
            project: place("top/project"),
            home: place("home"),
            temporary: place("tmp"),
            search_path: format!("{}/bin", folder.path().display()),
        };
        let start = Start {
            main: "Main".to_owned(),
            jdk: "/jdk".into(),
            version: "21".to_owned(),
            inherited: [("PATH".to_owned(), places.search_path.clone())].into(),
            places,
            ..Start::default()
        };
        Self {
            start,
            _folder: folder,
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.start.places.project.join(name)
    }

    pub fn file(self, name: &str, bytes: &[u8]) -> Self {
        files::write(&self.path(name), bytes).unwrap();
        self
    }

    pub fn entry(mut self, name: &str) -> Self {
        self.start.class_path.push(self.path(name));
        self
    }

    pub fn folder(self, name: &str, files: Files) -> Self {
        files::create_dir(&self.path(name)).unwrap();
        let add =
            |side: Self, (file, bytes): &(&str, &[u8])| side.file(&format!("{name}/{file}"), bytes);
        files.iter().fold(self, add).entry(name)
    }

    pub fn jar(self, name: &str, files: Files) -> Self {
        self.file(name, &jar(files, 2020)).entry(name)
    }

    /// `@` stands for the project's folder, and `~` for the home.
    fn filled(&self, text: &str) -> String {
        let Places { project, home, .. } = &self.start.places;
        text.replace('@', project.to_str().unwrap())
            .replace('~', home.to_str().unwrap())
    }

    pub fn options(mut self, options: &[&str]) -> Self {
        self.start.options = options.iter().map(|it| self.filled(it)).collect();
        self
    }

    pub fn variable(mut self, name: &str, value: &str) -> Self {
        self.start
            .variables
            .insert(name.to_owned(), self.filled(value));
        self
    }

    pub fn ended(mut self, output: &str, status: &str) -> Self {
        let (output, status) = (output.into(), status.to_owned());
        self.start.result = Some(Ended { output, status });
        self
    }
}

pub fn jar(files: Files, year: u16) -> Vec<u8> {
    let time = DateTime::from_date_and_time(year, 1, 1, 0, 0, 0).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let options = SimpleFileOptions::default().last_modified_time(time);
        writer.start_file(*name, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A class file with these texts as its constants, and one attribute.
pub fn class(texts: &[&str], attribute: u8) -> Vec<u8> {
    let mut bytes = b"\xca\xfe\xba\xbe\0\0\0\x34\0".to_vec();
    bytes.push(texts.len() as u8 + 1);
    for text in texts {
        bytes.extend([1, 0, text.len() as u8]);
        bytes.extend(text.bytes());
    }
    bytes.extend([0; 12]);
    bytes.extend([0, 1, 0, 1, 0, 0, 0, 1, attribute]);
    bytes
}
