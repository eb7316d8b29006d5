//! What Linux says of its serial ports in /sys, and the links that udev makes to them.

use std::fs;
use std::path::{Path, PathBuf};

use super::list::{Adapter, PortInfo};
use crate::transport::stream::cause;

/// Names a folder whose `sys` and `dev` stand in for the system's, as in a container.
const ROOT_VARIABLE: &str = "PMSBRIDGE_SYSROOT";
const LINK_FOLDERS: [&str; 3] = ["dev/pmsbridge", "dev/serial/by-id", "dev/serial/by-path"];

pub fn ports() -> Result<Vec<PortInfo>, String> {
    let root = std::env::var_os(ROOT_VARIABLE).map_or("/".into(), PathBuf::from);
    let class = root.join("sys/class/tty");
    let terminals = fs::read_dir(&class).map_err(|error| {
        format!(
            "cannot read {}: {}; mount /sys, or name the port by its path",
            class.display(),
            cause(&error)
        )
    })?;
    let links = links(&root);
    let describe = |terminal: fs::DirEntry| {
        // Consoles and ptys have no hardware, and the 8250 driver lists ports that it never found.
        let hardware = terminal.path().join("device").canonicalize().ok()?;
        if attribute(&terminal.path(), "type").as_deref() == Some("0") {
            return None;
        }
        let device = root.join("dev").join(terminal.file_name());
        let real = device.canonicalize().ok();
        let ours = links.iter().filter(|(_, to)| Some(to) == real.as_ref());
        Some(PortInfo {
            device: device.display().to_string(),
            driver: hardware.ancestors().find_map(driver),
            usb: hardware.ancestors().find_map(adapter),
            stable_names: ours.map(|(link, _)| link.display().to_string()).collect(),
            ..PortInfo::default()
        })
    };
    Ok(terminals.flatten().filter_map(describe).collect())
}

/// Each link, and the device that it leads to.
fn links(root: &Path) -> Vec<(PathBuf, PathBuf)> {
    let in_folder = |folder| {
        let entries = fs::read_dir(root.join(folder)).into_iter().flatten().flatten();
        let resolved =
            entries.filter_map(|link| Some((link.path(), link.path().canonicalize().ok()?)));
        let mut links: Vec<_> = resolved.collect();
        links.sort();
        links
    };
    LINK_FOLDERS.into_iter().flat_map(in_folder).collect()
}

fn driver(folder: &Path) -> Option<String> {
    let name = fs::read_link(folder.join("driver")).ok()?.file_name()?.to_str()?.to_string();
    // Since Linux 6.5 these two stand between a UART and its real driver.
    (name != "port" && name != "ctrl").then_some(name)
}

fn adapter(folder: &Path) -> Option<Adapter> {
    let id = |name| u16::from_str_radix(&attribute(folder, name)?, 16).ok();
    Some(Adapter {
        vendor_id: id("idVendor")?,
        product_id: id("idProduct")?,
        serial: attribute(folder, "serial"),
        manufacturer: attribute(folder, "manufacturer"),
        product: attribute(folder, "product"),
        socket: folder.file_name().map(|name| name.to_string_lossy().into()),
    })
}

fn attribute(folder: &Path, name: &str) -> Option<String> {
    let text = String::from_utf8_lossy(&fs::read(folder.join(name)).ok()?).trim().to_string();
    (!text.is_empty()).then_some(text)
}
