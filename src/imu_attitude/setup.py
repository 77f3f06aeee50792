from setuptools import find_packages, setup

NAME = 'imu_attitude'

setup(
    name=NAME,
    version='0.1.0',
    packages=find_packages(),
    package_data={'': ['py.typed']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
    ],
    entry_points={'console_scripts': ['imu_attitude = imu_attitude.node:main']},
)
