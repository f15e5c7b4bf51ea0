using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace StochDsl.Generator.Tests;

public sealed class PipelineTests
{
    private const string FirstInput = "return [new App.First { R = 5 }.Step(new(X: 1)).Input.U];";

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    public void MistakeIsAnErrorAtItsLineAndColumn(string lineEnd)
    {
        string text = ProblemFile.Halfway("Typo").GetText()!.ToString().Replace("minimize u^2", "minimize u^2 + speed", StringComparison.Ordinal);

        Diagnostic error = Assert.Single(new App(new ProblemFile("plant/typo.sdpc", text.ReplaceLineEndings(lineEnd))).Diagnostics());

        Assert.StartsWith("plant/typo.sdpc(9,16): error SDPC0010: ", error.ToString(), StringComparison.Ordinal);
        Assert.Equal("speed", text.ReplaceLineEndings(lineEnd).Substring(error.Location.SourceSpan.Start, error.Location.SourceSpan.Length));
    }

    [Fact]
    public void WarningKeepsTheClass()
    {
        App app = new(new ProblemFile("idle.sdpc", ProblemFile.Halfway("Idle").GetText() + "\nsubject to {\n  mean(x) <= inf\n}"));

        Assert.StartsWith("idle.sdpc(12,3): warning SDPC0068: ", Assert.Single(app.Diagnostics()).ToString(), StringComparison.Ordinal);
        Assert.Contains("class Idle ", app.Source(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(null, "bad.sdpc(1,1): error SDPC0100: ")]
    [InlineData("", "bad.sdpc(1,1): error SDPC0005: ")]
    public void BadFileLeavesTheOthersTheirClasses(string? text, string expected)
    {
        App app = new(new ProblemFile("bad.sdpc", text), ProblemFile.Halfway("Good"));

        Assert.StartsWith(expected, app.Diagnostics()[0].ToString(), StringComparison.Ordinal);
        Assert.Contains("class Good ", app.Source(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(LanguageVersion.CSharp7_3, "7.3")]
    [InlineData(LanguageVersion.CSharp11, "11.0")]
    public void OlderCSharpIsAnErrorInTheProblemFileAndGivesNoCode(LanguageVersion version, string name)
    {
        GeneratorDriverRunResult result = new App(ProblemFile.Halfway("Old", path: "old.sdpc")) { Language = new(version) }.Generate().GetRunResult();

        Assert.StartsWith($"old.sdpc(1,9): error SDPC0103: The controller's class needs C# 12, and this project uses C# {name}.", Assert.Single(result.Diagnostics).ToString(), StringComparison.Ordinal);
        Assert.Empty(result.GeneratedTrees);
    }

    [Fact]
    public void EmissionHeedsACancellation() => Assert.Throws<OperationCanceledException>(() =>
        ControllerSource.Write(Parser.ProblemParser.Parse(ProblemFile.Halfway("Late").GetText()!.ToString()).Problem!, "App", new CancellationToken(canceled: true)));

    [Fact]
    public void TwoProblemsLiveInOneProject()
    {
        App app = new(ProblemFile.Halfway("First"), ProblemFile.Halfway("FirstProblem"));

        double[] inputs = app.Run("return [new App.First { R = 5 }.Step(new(X: 1)).Input.U, new App.FirstProblem().Step(new(X: 1)).Input.U];");

        Assert.Equal([2, -0.5], inputs.Select(input => Math.Round(input, 9)));
    }

    [Theory]
    [InlineData("Tank")]
    [InlineData("tank")]
    [InlineData("TANK")]
    public void SecondProblemOfTheSameNameIsRefused(string name)
    {
        App app = new(ProblemFile.Halfway("Tank", path: "a/tank.sdpc"), ProblemFile.Halfway(name, path: "b/tank.sdpc"));

        Assert.Equal("b/tank.sdpc(1,9): error SDPC0101: a/tank.sdpc already gives a class Tank. Give this problem another name.", Assert.Single(app.Diagnostics()).ToString());
        Assert.Contains("class Tank ", app.Source(), StringComparison.Ordinal);
    }

    [Fact]
    public void FileListedTwiceCountsOnce() => Assert.Equal(2, new App(ProblemFile.Halfway("First"), ProblemFile.Halfway("First")).Run(FirstInput)[0], 9);

    [Fact]
    public void OtherAdditionalFilesAreLeftAlone() =>
        Assert.Equal(2, new App(new ProblemFile("notes.txt", "problem"), ProblemFile.Halfway("First", path: "FIRST.SDPC")).Run(FirstInput)[0], 9);

    [Fact]
    public void EditingOneFileRegeneratesOnlyThatFile()
    {
        ProblemFile edited = ProblemFile.Halfway("Second");
        GeneratorDriver driver = new App(ProblemFile.Halfway("First"), edited, ProblemFile.Halfway("Third")).Generate();

        GeneratorRunResult result = App.Rerun(driver.ReplaceAdditionalText(edited, ProblemFile.Halfway("Second", u: "valve"))).GetRunResult().Results[0];

        IncrementalStepRunReason[] expected = [IncrementalStepRunReason.Cached, IncrementalStepRunReason.Modified, IncrementalStepRunReason.Cached];
        Assert.Equal(expected, ReasonsOf(result.TrackedSteps["Compile"]));
        Assert.Equal(expected, ReasonsOf(result.TrackedOutputSteps.Single().Value));
        Assert.Contains("Valve", result.GeneratedSources[1].SourceText.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void EditingACommentGivesTheCompilerNothingNew()
    {
        ProblemFile file = ProblemFile.Halfway("First");

        GeneratorDriver driver = App.Rerun(new App(file).Generate().ReplaceAdditionalText(file, new ProblemFile(file.Path, file.GetText() + " # A remark.")));

        Assert.Equal([IncrementalStepRunReason.Cached], ReasonsOf(driver.GetRunResult().Results[0].TrackedOutputSteps.Single().Value));
    }

    private static IEnumerable<IncrementalStepRunReason> ReasonsOf(IEnumerable<IncrementalGeneratorRunStep> steps) =>
        steps.SelectMany(step => step.Outputs).Select(output => output.Reason);
}
