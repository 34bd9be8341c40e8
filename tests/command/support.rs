//! A scratch folder to run the command in.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_dtdkit");

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder::new();
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A copy of our own schemas and samples.
    pub fn of_samples() -> Folder {
        let folder = Folder::new();
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        for entry in ["schemas", "samples"].into_iter().flat_map(|top| walkdir::WalkDir::new(root.join(top)))
        {
            let path = entry.unwrap().into_path();
            if path.is_file() {
                folder.write(path.strip_prefix(root).unwrap(), std::fs::read(&path).unwrap());
            }
        }
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// A program to run here, without the machine's catalogs.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("XML_CATALOG_FILES", "").env("SGML_CATALOG_FILES", "");
        command.env("DTDKIT_CACHE", "");
        command
    }

    /// `arguments` are apart by spaces.
    pub fn run(&self, arguments: &str) -> Run {
        self.run_with(arguments, "")
    }

    pub fn run_with(&self, arguments: &str, input: &str) -> Run {
        Run::of(self.command(BINARY).args(arguments.split_whitespace()), input)
    }

    /// The exit status, and each finding as `code@file:line`.
    pub fn verdict(&self, arguments: &str) -> (i32, Vec<String>) {
        let run = self.run(&format!("{arguments} --format json"));
        let short = |finding: &Value| {
            format!("{}@{}:{}", finding["code"], finding["file"], finding["line"]).replace('"', "")
        };
        (run.status, run.json().iter().map(short).collect())
    }

    /// The status of each file in the ledger.
    pub fn ledger(&self, arguments: &str) -> BTreeMap<String, String> {
        self.run(&format!("{arguments} --ledger ledger.out"));
        let text = String::from_utf8(self.read("ledger.out")).unwrap();
        let lines = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        lines
            .map(|line| ["file", "status"].map(|field| line[field].as_str().unwrap().to_owned()).into())
            .collect()
    }

    #[track_caller]
    pub fn git(&self, arguments: &str) {
        let mut command = self.command("git");
        command.args(["-c", "user.name=dtdkit", "-c", "user.email=dtdkit@example.invalid"]);
        let run = Run::of(command.args(arguments.split_whitespace()), "");
        assert_eq!(run.status, 0, "{run:?}");
    }

    #[track_caller]
    pub fn expect(&self, arguments: &str, status: i32, findings: &[&str]) {
        assert_eq!(
            self.verdict(arguments),
            (status, findings.iter().map(|one| one.to_string()).collect()),
            "{arguments}"
        );
    }
}

impl Run {
    pub fn of(command: &mut Command, input: &str) -> Run {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command that reads no input may have ended already.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code().unwrap(), stdout, stderr }
    }

    pub fn json(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

const STORED: u16 = 0;
const DEFLATED: u16 = 8;

#[derive(Clone, Copy)]
pub struct Packing {
    pub method: u16,
    pub flags: u16,
}

pub const PLAIN: Packing = Packing { method: STORED, flags: 0 };
pub const PACKED: Packing = Packing { method: DEFLATED, flags: 0 };

pub fn zip(files: &[(&str, &str)], packing: Packing) -> Vec<u8> {
    let mut archive = Vec::new();
    let mut directory = Vec::new();
    for (name, text) in files {
        let mut data = text.as_bytes().to_vec();
        if packing.method == DEFLATED {
            let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(&data).unwrap();
            data = encoder.finish().unwrap();
        }
        let mut checksum = flate2::Crc::new();
        checksum.update(text.as_bytes());

        let mut fields = [20, packing.flags, packing.method, 0, 0].map(u16::to_le_bytes).concat();
        fields.extend([checksum.sum(), data.len() as u32, text.len() as u32].map(u32::to_le_bytes).concat());
        fields.extend([name.len() as u16, 0].map(u16::to_le_bytes).concat());
        let offset = (archive.len() as u32).to_le_bytes();
        directory.extend([b"PK\x01\x02\x14\0", &fields[..], &[0; 10], &offset, name.as_bytes()].concat());
        archive.extend([b"PK\x03\x04", &fields[..], name.as_bytes(), &data].concat());
    }
    let counts = [0, 0, files.len() as u16, files.len() as u16].map(u16::to_le_bytes).concat();
    let extent = [directory.len() as u32, archive.len() as u32].map(u32::to_le_bytes).concat();
    [&archive[..], &directory, b"PK\x05\x06", &counts, &extent, &[0; 2]].concat()
}
