//! Names the shared library, so that programs find it without the path that it was built at.

fn main() {
    match std::env::var("CARGO_CFG_TARGET_OS").unwrap_or_default().as_str() {
        "windows" => {}
        "macos" | "ios" => {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libsightline_c.dylib")
        }
        _ => println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libsightline_c.so"),
    }
}
