using System.Text;
using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Statements;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser;

/// <summary>Turns the text of a problem file into a checked problem.</summary>
public static class ProblemParser
{
    /// <summary>Parses and checks a file. Whatever the text, only cancellation throws.</summary>
    public static ParseResult Parse(string text, CancellationToken cancellation = default)
    {
        cancellation.ThrowIfCancellationRequested();
        var report = new Report(cancellation);
        var draft = new Draft(report, new Budget(cancellation));
        Problem? problem = null;
        try
        {
            if (text.Length > Limits.MaxFileBytes || Encoding.UTF8.GetByteCount(text) > Limits.MaxFileBytes)
            {
                throw new StopException(Code.FileTooLarge, $"The file is larger than {Limits.MaxFileBytes / 1024 / 1024} MiB. Keep measurements in a recording, and build large matrices from blocks.");
            }

            List<Line> lines = LineSplitter.Split(Lexer.Read(text));
            problem = ProblemChecker.Check(new FileReader(lines, report).Read(), draft);
        }
        catch (StopException stop)
        {
            report.Close(stop.Code, stop.Message);
        }
        catch (Exception fault) when (fault is not OperationCanceledException)
        {
            // An exception that left a source generator would hide every other message of the build.
            report.Close(Code.InternalFault, $"StochDsl failed on this statement ({fault.GetType().Name}: {fault.Message}). Write it in another way, and please report the file.");
        }

        return new ParseResult(report.HasErrors ? null : problem, report.Sorted()) { Declarations = Editing.Declarations(draft, text) };
    }
}
