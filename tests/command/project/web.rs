//! A web server on the loopback, which can also play a proxy that answers for every host itself.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

pub struct Web {
    /// `http://127.0.0.1:PORT`
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

#[derive(Clone)]
pub struct Request {
    pub path: String,
    pub headers: String,
}

pub fn page(body: &str) -> String {
    format!("HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len())
}

pub fn page_with(header: &str, body: &[u8]) -> Vec<u8> {
    let head =
        format!("HTTP/1.1 200 OK\r\n{header}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
    [head.as_bytes(), body].concat()
}

pub fn status(line: &str, header: &str) -> String {
    format!("HTTP/1.1 {line}\r\n{header}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
}

pub fn redirect(to: &str) -> String {
    status("301 Moved Permanently", &format!("Location: {to}"))
}

fn read_request(stream: &TcpStream) -> Option<Request> {
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let first = lines.next()?;
    let headers = lines.collect::<Vec<_>>().join("\n");
    if first.starts_with("CONNECT") {
        (&mut &*stream).write_all(b"HTTP/1.1 200 OK\r\n\r\n").ok()?;
        return read_request(stream);
    }
    Some(Request { path: first.split(' ').nth(1)?.to_owned(), headers })
}

impl Web {
    /// A path that is listed several times gives those answers in turn, and then the last for ever.
    pub fn serving(answers: &[(&str, impl AsRef<[u8]>)]) -> Web {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let web = Web { url: format!("http://{}", listener.local_addr().unwrap()), requests: Arc::default() };
        let answers: Vec<(String, Vec<u8>)> =
            answers.iter().map(|(path, answer)| (path.to_string(), answer.as_ref().to_vec())).collect();
        let requests = web.requests.clone();

        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let Some(request) = read_request(&stream) else { continue };
                let mut requests = requests.lock().unwrap();
                let earlier = requests.iter().filter(|one| one.path == request.path).count();
                let answer =
                    answers.iter().filter(|(path, _)| *path == request.path).take(earlier + 1).last();
                requests.push(request);
                let answer = answer
                    .map_or(status("404 Not Found", "Server: test").into_bytes(), |(_, answer)| {
                        answer.clone()
                    });
                let _ = stream.write_all(&answer);
            }
        });
        web
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    pub fn paths(&self) -> Vec<String> {
        self.requests().into_iter().map(|request| request.path).collect()
    }
}
