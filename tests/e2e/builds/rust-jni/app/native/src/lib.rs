use jni_sys::{jclass, jint, JNIEnv};

#[no_mangle]
pub extern "system" fn Java_Main_abs(_: *mut JNIEnv, _: jclass, number: jint) -> jint {
    unsafe { libc::abs(number) }
}
