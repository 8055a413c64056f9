//! Gives the shared library the name that the Makefile installs it under.

fn main() {
    let arguments = match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => "-Wl,-install_name,@rpath/libwimg.0.dylib",
        Ok("windows") => return,
        // The library's threads outlive `dlclose`.
        _ => "-Wl,-soname,libwimg.so.0,-z,nodelete",
    };
    println!("cargo::rustc-link-arg-cdylib={arguments}");
}
