include!(concat!(env!("OUT_DIR"), "/config.rs"));

fn main() {
    println!("{GREETING}");
}
