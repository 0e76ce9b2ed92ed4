public class Main {
  public static void main(String[] words) {
    System.out.print(example.GreetingOuterClass.Greeting.newBuilder().setText("hi").build());
  }
}
