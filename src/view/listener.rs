//! Accepts connections, and gives each a thread and a deadline, so that a slow one holds up no
//! other.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::http::{Message, Reply};

/// Beyond this the oldest is closed. A browser opens six.
const MAX_CONNECTIONS: usize = 64;

/// For a whole request to arrive, and for each piece of a reply to be taken.
const TIMEOUT: Duration = Duration::from_secs(20);

/// Stops listening when it is dropped.
pub struct Listener {
    address: SocketAddr,
    is_dropped: Arc<AtomicBool>,
}

pub fn bind(port: u16) -> io::Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port))
}

impl Listener {
    pub fn start(
        socket: TcpListener,
        answer: impl Fn(&Message) -> Reply + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let listener = Self {
            address: socket.local_addr()?,
            is_dropped: Arc::default(),
        };
        let (is_dropped, answer) = (Arc::clone(&listener.is_dropped), Arc::new(answer));
        thread::Builder::new().spawn(move || {
            let mut open = VecDeque::new();
            for stream in socket
                .incoming()
                .take_while(|_| !is_dropped.load(Ordering::SeqCst))
            {
                let Ok(stream) = stream.map(Arc::new) else {
                    // The process may be out of handles for now.
                    thread::sleep(Duration::from_millis(50));
                    continue;
                };
                make_room(&mut open);
                open.push_back(Arc::downgrade(&stream));
                let answer = Arc::clone(&answer);
                thread::Builder::new()
                    .spawn(move || serve_connection(&stream, &*answer))
                    .ok();
            }
        })?;
        Ok(listener)
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::SeqCst);
        // Nothing but a connection wakes the thread that accepts them.
        TcpStream::connect(self.address).ok();
    }
}

fn make_room(open: &mut VecDeque<Weak<TcpStream>>) {
    open.retain(|stream| stream.strong_count() > 0);
    if open.len() >= MAX_CONNECTIONS
        && let Some(oldest) = open.pop_front().and_then(|stream| stream.upgrade())
    {
        oldest.shutdown(Shutdown::Both).ok();
    }
}

fn serve_connection(mut stream: &TcpStream, answer: &impl Fn(&Message) -> Reply) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(TIMEOUT))?;
    let mut source = DeadlineStream {
        stream,
        deadline: Instant::now() + TIMEOUT,
    };
    Message::read(&mut source)
        .map_or_else(|refusal| refusal, |message| answer(&message))
        .write(&mut stream)?;
    // Closing with bytes unread would reset the connection, and the reply could be lost.
    stream.shutdown(Shutdown::Write)?;
    io::copy(&mut source, &mut io::sink()).map(drop)
}

struct DeadlineStream<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

impl Read for DeadlineStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self
            .deadline
            .checked_duration_since(Instant::now())
            .ok_or(io::ErrorKind::TimedOut)?;
        self.stream.set_read_timeout(Some(left))?;
        self.stream.read(buffer)
    }
}
