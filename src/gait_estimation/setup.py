from setuptools import find_packages, setup

NAME = 'gait_estimation'

setup(
    name=NAME,
    version='0.1.0',
    packages=find_packages(),
    package_data={'': ['py.typed', 'models/*']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
    ],
    entry_points={'console_scripts': ['gait_estimation = gait_estimation.node:main']},
)
