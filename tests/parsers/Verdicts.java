import java.io.*;
import java.nio.file.*;
import org.xcsp.parser.callbacks.SolutionChecker;

/** For each line of input, an instance's path and a solution: one line with the official checker's verdict. */
public class Verdicts {
    public static void main(String[] arguments) throws Exception {
        PrintStream verdicts = System.out;
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        System.setErr(System.out);
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, "UTF-8"));
        for (String line; (line = input.readLine()) != null; ) {
            String[] fields = line.split("\t");
            try {
                SolutionChecker checker = new SolutionChecker(
                    fields[0], new ByteArrayInputStream(fields[1].getBytes("UTF-8")), null, null, false);
                verdicts.println(checker.violatedCtrs.isEmpty() && checker.invalidObjs.isEmpty() ? "valid" : "invalid");
            } catch (Throwable error) {
                verdicts.println((error + " at " + error.getStackTrace()[0]).replace('\n', ' '));
            }
            verdicts.flush();
        }
    }
}
