using System.Globalization;

namespace StochDsl.Cli.Tests.Commands;

public sealed class CallTests : Workspace
{
    [Theory]
    [InlineData("The commands are new, check, solve, simulate, learn, run, serve, build, design, record, emit, export, lsp")]
    [InlineData("The commands are", "solv", "a.sdpc")]
    [InlineData("See 'stochdsl solve --help'", "solve")]
    [InlineData("--rnus", "simulate", "--rnus", "5", "a.sdpc")]
    [InlineData("--rnus", "simulate", "a.sdpc", "--rnus", "5")]
    [InlineData("--runs takes a whole number from 1", "simulate", "a.sdpc", "--runs", "0")]
    [InlineData("not '2.5'", "simulate", "a.sdpc", "--steps", "2.5")]
    [InlineData("--steps", "simulate", "a.sdpc", "--steps")]
    [InlineData("--output", "record", "a.sdpc")]
    [InlineData("conic", "export", "a.sdpc", "--format", "lp")]
    public void AWrongCallExitsWithTwo(string words, params string[] arguments)
    {
        Call plain = Run(arguments);
        plain.AssertRefused(2, "SDPC0110", words);
        Assert.Empty(plain.Out);
        Call json = Run([.. arguments, "--json"]);
        Assert.Equal((2, "error", "SDPC0110"), (json.Code, json.Json.Text("status"), json.Json.Text("diagnostics/0/id")));
    }

    [Theory]
    [InlineData("simulate <FILE>", "--help")]
    [InlineData("--first-run", "simulate", "--help")]
    [InlineData(".", "--version")]
    public void HelpIsNoError(string words, params string[] arguments)
    {
        Call call = Run(arguments);
        Assert.Equal((0, ""), (call.Code, call.Error));
        Assert.Contains(words, call.Out, StringComparison.Ordinal);
    }

    [Fact]
    public void AMistakeIsShownWithItsLineAndCarets()
    {
        string path = Write(Problems.Halving.Replace("terminal (x - target)", "\tterminal (x - targt)", StringComparison.Ordinal));
        Call call = Run("check", path, "--json");
        string[] lines = call.Error.Split(Environment.NewLine);
        Assert.StartsWith($"{path}(13,16): error SDPC0010: ", lines[0], StringComparison.Ordinal);
        Assert.Equal(["      terminal (x - targt)^2", "                    ^^^^^", ""], lines[1..]);
        Assert.Equal((1, 13, 16), (call.Code, call.Json.Number("diagnostics/0/line"), call.Json.Number("diagnostics/0/column")));
    }

    [Fact]
    public void ALongLineIsShownAroundItsMistake()
    {
        string padding = string.Concat(Enumerable.Repeat(" + 1", 500));
        string[] lines = Run("check", Write(Problems.Halving + $"const c = 1{padding} + oops{padding}")).Error.Split(Environment.NewLine);
        Assert.InRange(lines[1].Length, 100, 200);
        Assert.Equal(lines[1].IndexOf("oops", StringComparison.Ordinal), lines[2].IndexOf('^', StringComparison.Ordinal));
    }

    [Fact]
    public void NoCultureChangesTheOutput()
    {
        string[] arguments = ["solve", Write(Problems.Ceiling), "--set", "ceiling=-1.5", "--csv", PathOf("plan.csv")];
        string Output(CultureInfo culture)
        {
            CultureInfo.CurrentCulture = culture;
            Call call = Run(arguments);
            return string.Join('\n', call.Out.Split('\n').Where(line => !line.StartsWith("Solved in", StringComparison.Ordinal))) + call.Error + File.ReadAllText(PathOf("plan.csv"));
        }

        CultureInfo odd = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (odd.NumberFormat.NumberDecimalSeparator, odd.NumberFormat.NegativeSign) = (",", "−");
        Assert.Equal(Output(CultureInfo.InvariantCulture), Output(odd));
    }

    [Theory]
    [InlineData("check")]
    [InlineData("emit")]
    public void TheGeneratorsRefusalIsADiagnostic(string command) =>
        Run(command, Write(Problems.Halving + string.Concat(Enumerable.Range(0, 10_001).Select(i => $"param p{i} = 0\n")))).AssertRefused(1, "SDPC0102", "problem.sdpc(1,");

    [Fact]
    public void EmitPrintsTheGeneratorsClass()
    {
        string path = Write(Problems.Halving), source = Ask("emit", path).Text("source");
        Assert.Contains("public sealed partial class Halving", source, StringComparison.Ordinal);
        Assert.Equal(source.TrimEnd(), Run("emit", path).Out.TrimEnd());
        Assert.Equal(PathOf("Halving.cs"), Ask("emit", path, "--output", PathOf("Halving.cs")).Text("output"));
        Assert.Equal(source, File.ReadAllText(PathOf("Halving.cs")));
    }
}
