using System.Runtime.InteropServices;
using StochDsl.Cli.Building;
using StochDsl.Cli.Compilation;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Output;
using StochDsl.Cli.ProblemFiles;
using StochDsl.Native;
using StochDsl.Runtime;

namespace StochDsl.Cli.Tests.Commands;

/// <summary>What needs no linker. The end-to-end check builds libraries, and calls them from C and Python.</summary>
public sealed class BuildTests : Workspace
{
    [Theory]
    [InlineData("Öl", "ASCII")]
    [InlineData("Import", "taken")]
    public void ANameThatCOrPythonCannotUseIsRefused(string name, string words) =>
        Run("build", Write(Problems.Counter.Replace("Counter", name, StringComparison.Ordinal)), "--output", Folder)
            .AssertRefused(2, "SDPC0110", words);

    [Fact]
    public void AUsersOwnScriptIsNotReplaced()
    {
        string script = Write("print('mine')", "counter.py");
        Run("build", Write(Problems.Counter), "--output", Folder).AssertRefused(2, "SDPC0115", "counter.py");
        Assert.Equal("print('mine')", File.ReadAllText(script));
    }

    [Theory]
    [InlineData("x.targets(1,1): error : Platform linker ('clang' or 'gcc') not found in PATH. [/tmp/library.csproj]", "Install ")]
    [InlineData("library.csproj : error NU1301: Unable to load the service index", "a NuGet source")]
    public void AFailedBuildSaysWhatIsNeeded(string output, string words) =>
        Assert.Contains(words, Sdk.Explain(output), StringComparison.Ordinal);

    [Fact]
    public void MeasuredDisturbancesAreLeftOutOnlyIfAllAreMissing()
    {
        using StatusLine status = new(TextWriter.Null, isTerminal: false, Timeout.InfiniteTimeSpan);
        FindingLog log = new(status);
        Controller controller = new Setup(ProblemFile.Load(Sample("aircraft_measured.sdpc"), log), [], null, [], Cache, log)
            .CreateController();
        double[] Taken(params double[] measured) => [.. controller.WithoutAbsentDisturbances(measured, new double[measured.Length])];
        const double none = double.NaN;
        Assert.Equal([1, none, 3], Taken(1, none, 3, none, none, none));
        Assert.Equal([1, 2, 3, none, 5, none], Taken(1, 2, 3, none, 5, none));
    }

    [Fact]
    public void CallsThroughAHandleGiveTheOptimumAndAllocateNothing()
    {
        using StatusLine status = new(TextWriter.Null, isTerminal: false, Timeout.InfiniteTimeSpan);
        Type type = ControllerAssembly.Load(ProblemFile.Load(Write(Problems.Halving), new FindingLog(status)), new AssemblyCache(Cache));
        nint handle = Library.Create(new Recipe(_ => (Controller)Activator.CreateInstance(type)!, () => null, []), modelPath: 0);
        double[] values = GC.AllocateArray<double>(3, pinned: true);
        nint At(int index) => Marshal.UnsafeAddrOfPinnedArrayElement(values, index);
        nint name = Marshal.StringToCoTaskMemUTF8("target");
        long Allocated(double target, double x)
        {
            values[0] = target;
            values[1] = x;
            long before = GC.GetAllocatedBytesForCurrentThread();
            int results = Library.SetParam(handle, name, At(0), 1) | Library.Step(handle, At(1), At(2)) | Library.GetAlerts(handle, 0, 0);
            long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.Equal(0, results);
            Assert.Equal((target - x) / 2, values[2], 1e-9);
            return allocated;
        }

        Allocated(target: 5, x: 1);
        Assert.Equal(0, Enumerable.Range(0, 3).Min(step => Allocated(target: 7 + step, x: 3)));
        Library.Destroy(handle);
        Assert.Equal(-1, Library.SetParam(handle, name, At(0), 1));
        Assert.Contains("handle", Marshal.PtrToStringUTF8(Library.GetLastError()), StringComparison.Ordinal);
        Marshal.FreeCoTaskMem(name);
    }
}
