public class Main {
  public static void main(String[] arguments) throws Exception {
    Main.class.getResourceAsStream("/web.js").transferTo(System.out);
    System.out.flush();
  }
}
