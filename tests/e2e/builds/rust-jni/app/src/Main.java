import java.nio.file.*;

public class Main {
  static native int abs(int number);

  public static void main(String[] arguments) throws Exception {
    Path library = Files.createTempDirectory("native").resolve("libnative.so");
    Files.copy(Main.class.getResourceAsStream("/libnative.so"), library);
    System.load(library.toString());
    System.out.println("Rust says " + abs(-42));
  }
}
