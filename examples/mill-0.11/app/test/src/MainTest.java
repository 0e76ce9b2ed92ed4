public class MainTest {
  @org.junit.Test
  public void greets() {
    org.junit.Assert.assertTrue(Main.TEXT.startsWith("Hello"));
  }
}
