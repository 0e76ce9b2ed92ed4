package hello;

import static org.junit.Assert.assertEquals;

import org.junit.Test;

public class GreetingTest {
  @Test
  public void capitalisesTheName() {
    assertEquals("Hello, Offline World!", Greeting.of("offline world"));
  }
}
