//! Serial ports, opened for eight data bits so that 7-bit parity can be done in software.

mod explain;
#[cfg(unix)]
mod tty;

use std::path::Path;

use serialport::{DataBits, FlowControl, SerialPort, SerialPortBuilder, StopBits};
#[cfg(unix)]
pub use tty::{Device, Port};

use super::endpoint::{Endpoint, Flow};
use crate::protocol::Parity;

fn settings(path: &Path, endpoint: &Endpoint) -> SerialPortBuilder {
    serialport::new(path.to_string_lossy(), endpoint.baud)
        .data_bits(DataBits::Eight)
        .parity(parity(endpoint))
        .stop_bits(stop_bits(endpoint))
        .flow_control(flow_control(endpoint))
}

fn parity(endpoint: &Endpoint) -> serialport::Parity {
    match endpoint.format.hardware {
        Parity::Even => serialport::Parity::Even,
        Parity::Odd => serialport::Parity::Odd,
        _ => serialport::Parity::None,
    }
}

fn stop_bits(endpoint: &Endpoint) -> StopBits {
    if endpoint.format.stop_bits == 2 { StopBits::Two } else { StopBits::One }
}

fn flow_control(endpoint: &Endpoint) -> FlowControl {
    match endpoint.flow {
        Flow::None => FlowControl::None,
        Flow::RtsCts => FlowControl::Hardware,
        Flow::XonXoff => FlowControl::Software,
    }
}

/// The settings that the driver dropped without a word.
fn refused(port: &impl SerialPort, endpoint: &Endpoint) -> Vec<String> {
    // A UART divides a clock, so its rate may be a little off and still work.
    let near = |baud: u32| baud.abs_diff(endpoint.baud) <= endpoint.baud / 50;
    let checks = [
        (port.baud_rate().is_ok_and(near), format!("{} baud", endpoint.baud)),
        (port.data_bits().ok() == Some(DataBits::Eight), "8 data bits".into()),
        (
            port.parity().ok() == Some(parity(endpoint)),
            format!("the parity of {}", endpoint.format),
        ),
        (port.stop_bits().ok() == Some(stop_bits(endpoint)), "the stop bits".into()),
        (port.flow_control().ok() == Some(flow_control(endpoint)), "the flow control".into()),
    ];
    checks.into_iter().filter(|(taken, _)| !taken).map(|(_, name)| name).collect()
}
