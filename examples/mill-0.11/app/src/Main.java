public class Main {
  static final String TEXT = "Hello from Mill 0.11";

  public static void main(String[] args) {
    System.out.println(TEXT);
  }
}
