using System.Reflection;
using System.Security.Cryptography;
using System.Text;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.ProblemFiles;
using StochDsl.Generator;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;

namespace StochDsl.Cli.Compilation;

/// <summary>The generator's class for a problem, compiled and loaded.</summary>
internal static class ControllerAssembly
{
    public static string SourceOf(ProblemFile file)
    {
        try
        {
            return ControllerSource.Write(file.Problem, "Controllers");
        }
        catch (SourceTooLargeException refusal)
        {
            throw new ToolException(file.Describe(refusal.At(file.Problem)));
        }
    }

    public static Type Load(ProblemFile file, AssemblyCache cache)
    {
        byte[] image = cache.GetOrAdd(KeyOf(file.Text), () => CSharpCompiler.Compile(SourceOf(file)));
        return Assembly.Load(image).GetExportedTypes().Single(type => type.IsSubclassOf(typeof(Controller)));
    }

    /// <summary>A module's id changes with every change to its code, which a version number does not.</summary>
    private static byte[] KeyOf(string text)
    {
        Type[] builds = [typeof(ControllerAssembly), typeof(Problem), typeof(ControllerSource), typeof(Controller), typeof(object)];
        return SHA256.HashData(Encoding.UTF8.GetBytes(string.Concat(builds.Select(type => type.Module.ModuleVersionId.ToString())) + text));
    }
}
