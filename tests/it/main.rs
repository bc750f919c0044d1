//! End-to-end tests: the real binary in a scratch folder, a file per behaviour.

mod support;
