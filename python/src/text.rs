//! The bytes of a Python object, without a copy wherever the stable ABI allows.
//!
//! A `str` is searched as UTF-8, in which no character's bytes occur within or across others. So
//! the matches are the same, and only their offsets need counting again.

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PyString};
use pyo3::{ffi, intern};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Str,
    Bytes,
    /// Biopython's, which goes with either.
    Seq,
}

pub struct Text<'py> {
    pub kind: Kind,
    /// Whether some characters take several bytes.
    pub is_wide: bool,
    bytes: *const [u8],
    _owner: Owner<'py>,
}

/// Keeps the bytes where they are.
enum Owner<'py> {
    Immutable { _object: Bound<'py, PyAny> },
    Exported { _buffer: PyUntypedBuffer },
}

impl<'py> Text<'py> {
    /// `role` is what an error calls the object.
    #[inline(always)]
    pub fn of(object: &Bound<'py, PyAny>, role: &str) -> PyResult<Self> {
        if let Ok(bytes) = object.cast_exact::<PyBytes>() {
            Ok(Self::of_bytes(bytes.clone(), Kind::Bytes, false))
        } else if let Ok(string) = object.cast_exact::<PyString>() {
            Self::of_str(string)
        } else {
            Self::of_other(object, role)
        }
    }

    #[inline(always)]
    fn of_bytes(object: Bound<'py, PyBytes>, kind: Kind, is_wide: bool) -> Self {
        let bytes: *const [u8] = object.as_bytes();
        Self { kind, is_wide, bytes, _owner: Owner::Immutable { _object: object.into_any() } }
    }

    /// ASCII is its own UTF-8. Of any other string Python makes a copy, once, and keeps it.
    #[inline(always)]
    fn of_str(string: &Bound<'py, PyString>) -> PyResult<Self> {
        let Ok(utf8) = string.to_str() else {
            return Self::of_str_with_surrogates(string);
        };
        let is_wide = utf8.len() != string.code_point_len()?;
        let _owner = Owner::Immutable { _object: string.clone().into_any() };
        Ok(Self { kind: Kind::Str, is_wide, bytes: utf8.as_bytes(), _owner })
    }

    #[cold]
    fn of_str_with_surrogates(string: &Bound<'py, PyString>) -> PyResult<Self> {
        let encode = string.py().get_type::<PyString>().getattr("encode")?;
        let encoded = encode.call1((string, "utf-8", "surrogatepass"))?;
        Ok(Self::of_bytes(encoded.cast_into()?, Kind::Str, true))
    }

    fn of_other(object: &Bound<'py, PyAny>, role: &str) -> PyResult<Self> {
        if let Ok(string) = object.cast::<PyString>() {
            Self::of_str(string)
        } else if has_buffer(object) {
            Self::of_buffer(object, role)
        } else if let Some(sequence) = biopython_sequence(object)? {
            let bytes = object.py().get_type::<PyBytes>().call1((sequence,))?;
            Ok(Self::of_bytes(bytes.cast_into()?, Kind::Seq, false))
        } else {
            let found = object.get_type().name()?;
            let wanted = "a str, a bytes-like object or a Seq";
            Err(PyTypeError::new_err(format!("{role} must be {wanted}, not {found}")))
        }
    }

    fn of_buffer(object: &Bound<'py, PyAny>, role: &str) -> PyResult<Self> {
        let buffer = buffer_of(object)?;
        if matches!(buffer.format().to_bytes(), [.., b'O' | b'w' | b'u']) {
            let fault = "is an array of objects or of str; give its items one by one";
            return Err(PyTypeError::new_err(format!("{role} {fault}")));
        } else if !buffer.is_c_contiguous() {
            let fault = "is not contiguous in memory; copy it with bytes() first";
            return Err(PyValueError::new_err(format!("{role} {fault}")));
        }
        let bytes: *const [u8] = match buffer.len_bytes() {
            0 => &[],
            len => std::ptr::slice_from_raw_parts(buffer.buf_ptr().cast(), len),
        };
        let _owner = Owner::Exported { _buffer: buffer };
        Ok(Self { kind: Kind::Bytes, is_wide: false, bytes, _owner })
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the owner keeps these bytes alive, and an exported buffer can be neither resized
        // nor closed. That no thread writes to one during a call is the user's duty, as in hashlib.
        unsafe { &*self.bytes }
    }
}

/// Whether `object` is one string, as opposed to a collection of them, which may have a buffer too.
pub fn is_one_string(object: &Bound<PyAny>) -> PyResult<bool> {
    if has_buffer(object) {
        let is_flat = |buffer: PyUntypedBuffer| {
            buffer.dimensions() == 1
                && matches!(buffer.format().to_bytes(), [.., b'B' | b'b' | b'c'])
        };
        return Ok(object.is_instance_of::<PyString>() || buffer_of(object).is_ok_and(is_flat));
    }
    Ok(object.is_instance_of::<PyString>() || biopython_sequence(object)?.is_some())
}

fn has_buffer(object: &Bound<PyAny>) -> bool {
    // SAFETY: the pointer is of a live object, and this thread holds the lock.
    unsafe { ffi::PyObject_CheckBuffer(object.as_ptr()) != 0 }
}

fn buffer_of(object: &Bound<PyAny>) -> PyResult<PyUntypedBuffer> {
    // ctypes leaves out the strides, and a memoryview fills them in.
    PyUntypedBuffer::get(object)
        .or_else(|_| PyUntypedBuffer::get(PyMemoryView::from(object)?.as_any()))
}

/// A `Seq` or `MutableSeq` itself, or that of a `SeqRecord`.
fn biopython_sequence<'py>(object: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
    let py = object.py();
    if !object.get_type().hasattr(intern!(py, "reverse_complement"))? {
        return Ok(None);
    }
    let sequence = object.getattr_opt(intern!(py, "seq"))?.unwrap_or_else(|| object.clone());
    Ok(sequence.hasattr(intern!(py, "__bytes__"))?.then_some(sequence))
}

/// Turns rising byte offsets of a text into Python's offsets.
pub struct Offsets<'a> {
    /// `None` if they are the same.
    utf8: Option<&'a [u8]>,
    bytes: usize,
    characters: usize,
}

impl<'a> Offsets<'a> {
    pub fn new(text: &'a Text) -> Self {
        Self { utf8: text.is_wide.then(|| text.bytes()), bytes: 0, characters: 0 }
    }

    #[inline]
    pub fn of(&mut self, byte: usize) -> usize {
        let Some(utf8) = self.utf8 else { return byte };
        self.characters += bytecount::num_chars(&utf8[self.bytes..byte]);
        self.bytes = byte;
        self.characters
    }
}
